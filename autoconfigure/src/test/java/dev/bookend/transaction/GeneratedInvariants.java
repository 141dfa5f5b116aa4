package dev.bookend.transaction;

import dev.bookend.support.Client;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.cache.CacheManager;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/** Runs a generated case, and checks what must hold whatever its steps were. */
final class GeneratedInvariants implements AutoCloseable {

    private static final AtomicLong IDS = new AtomicLong(500_000_000);

    /** How the requests have ended, which shows that the cases reach each way. */
    final Map<String, Integer> endings = new TreeMap<>();

    private final TestApp app;
    private final GeneratedHandlers handlers;
    private final FaultyDataSource pool;
    private final SingleConnectionDataSource connection;
    private final JdbcTemplate jdbc;

    GeneratedInvariants(GeneratedSetUp setUp) throws SQLException {
        app = setUp.start();
        handlers = app.bean(GeneratedHandlers.class);
        pool = app.bean(FaultyDataSource.class);
        connection = new SingleConnectionDataSource(setUp.database().connect(), true);
        jdbc = new JdbcTemplate(connection);
    }

    /** Returns the first invariant that does not hold, or null. */
    String violation(GeneratedCase generated) {
        GeneratedHandlers.Run run = handlers.prepare(generated);
        reset(run);
        Client client = app.client();
        String id = Client.nextId();
        int status = send(client, generated, run, id);
        Wait.until(
                "the request's work",
                () -> run.finished.contains(id)
                        && run.dispatches.get() > 0
                        && run.rivals.stream().allMatch(Future::isDone));
        String line = app.logs().awaitLine(id);
        endings.merge(line.replaceAll(".* tx=(\\w+).*|.*", "$1"), 1, Integer::sum);
        if (pool.held() > 0) {
            run.violations.add("a connection was not given back");
        }
        run.violations.addAll(pool.leftovers());
        if (run.violations.isEmpty()) {
            checkData(run, status == 200, line);
            checkOtherFeatures(run, client, status == 200, line);
            if (generated.keyed() && run.violations.isEmpty()) {
                checkKey(run, generated, client, status == 200);
            }
        }
        return run.violations.isEmpty() ? null : run.violations.peek() + " (" + status + ", " + line + ")";
    }

    private void reset(GeneratedHandlers.Run run) {
        app.logs().clear();
        pool.leftovers().clear();
        jdbc.update("delete from entry where id <> -1");
        if (GeneratedSetUp.DURABLE) {
            jdbc.update("delete from bookend_tasks");
        }
        for (String suffix : List.of("-own", "-shared", "-a", "-b")) {
            jdbc.update("insert into entry values (?, ?, '0', 0)", IDS.incrementAndGet(), run.name + suffix);
        }
    }

    /** Returns the status, or 0 for a response that broke off. */
    private int send(Client client, GeneratedCase generated, GeneratedHandlers.Run run, String id) {
        List<String> headers = new ArrayList<>(List.of("X-Request-Id", id));
        if (generated.keyed()) {
            headers.addAll(List.of("Idempotency-Key", run.name));
        }
        CompletableFuture<Integer> status = CompletableFuture.supplyAsync(() -> client.post(
                                generated.retried() ? "/generated/retried" : "/generated/once",
                                headers.toArray(String[]::new))
                        .status())
                .exceptionally(broken -> 0);
        if (status.copy().completeOnTimeout(-1, 20, TimeUnit.SECONDS).join() < 0) {
            run.violations.add("the request did not end");
            pool.kill(null);
        }
        return status.join();
    }

    private void checkData(GeneratedHandlers.Run run, boolean success, String line) {
        Set<String> rows = Set.copyOf(
                jdbc.queryForList("select name from entry where name like ?", String.class, run.name + "-w%"));
        int tasks =
                GeneratedSetUp.DURABLE ? jdbc.queryForObject("select count(*) from bookend_tasks", Integer.class) : 0;
        String price = note(run.name + "-own");
        boolean all = rows.equals(run.written)
                && price.equals(run.price)
                && (!GeneratedSetUp.DURABLE || tasks == run.count(GeneratedCase.Step.DURABLE_TASK));
        boolean none = rows.isEmpty() && price.equals("0") && tasks == 0;
        if (line.contains("tx=in_doubt")) {
            require(run, !success && (all || none), "a commit in doubt was a success, or saved a part");
        } else if (success) {
            require(run, all, "the client saw success, but not just the request's writes are there");
        } else {
            require(run, none, "the client saw an error, but writes are there");
        }
    }

    private void checkOtherFeatures(GeneratedHandlers.Run run, Client client, boolean success, String line) {
        require(
                run,
                line.contains("tx=committed") == success && line.contains("failed=") != success,
                "the line disagrees with the response");
        require(
                run,
                run.tasksRun.size() == (success ? run.count(GeneratedCase.Step.AFTER_RESPONSE_TASK) : 0),
                "after-response tasks disagree with the response");
        require(run, !success || !run.missedOwnWrite, "the request did not read its own write from the cache");
        for (String name : List.of(run.name + "-own", run.name + "-shared")) {
            String cached = app.bean(CacheManager.class).getCache("prices").get(name, String.class);
            require(run, cached == null || cached.equals(note(name)), "the cache disagrees with the database");
        }
        String[] visitor = client.get("/generated/visitor").body().split(" ");
        require(
                run,
                Integer.parseInt(visitor[1]) == (success ? run.count(GeneratedCase.Step.FLASH) : 0),
                "flash messages disagree with the response");
        if (success || line.contains("failed=commit")) {
            require(
                    run,
                    Integer.parseInt(visitor[0]) == (success ? run.count(GeneratedCase.Step.SESSION_CHANGE) : 0),
                    "the session disagrees with the database");
        }
    }

    /** A repeat runs the handler only if nothing was saved. */
    private void checkKey(GeneratedHandlers.Run run, GeneratedCase generated, Client client, boolean saved) {
        GeneratedHandlers.Run repeat = handlers.prepare(new GeneratedCase(List.of(), true, generated.retried()));
        String id = Client.nextId();
        send(client, generated, run, id);
        Wait.until("the repeat", () -> repeat.finished.contains(id));
        require(run, repeat.attempts.get() == (saved ? 0 : 1), "the key disagrees with the response");
    }

    private String note(String name) {
        return jdbc.queryForObject("select note from entry where name = ?", String.class, name);
    }

    private static void require(GeneratedHandlers.Run run, boolean holds, String otherwise) {
        if (!holds) {
            run.violations.add(otherwise);
        }
    }

    @Override
    public void close() {
        app.close();
        connection.destroy();
    }
}
