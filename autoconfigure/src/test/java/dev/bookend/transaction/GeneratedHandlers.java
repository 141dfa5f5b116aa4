package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.catchThrowable;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.ModelAndView;

/** Takes the steps of one {@link GeneratedCase} at a time, and notes what the application may rely on afterwards. */
@RestController
class GeneratedHandlers implements AfterResponseListener {

    static final String END = "the end";

    @Autowired
    private Entries entries;

    @Autowired
    private CacheTests.Prices prices;

    @Autowired
    private JdbcTemplate jdbc;

    @Autowired
    private TransactionTemplate template;

    @Autowired
    private FaultyDataSource pool;

    @Autowired
    private CacheManager caches;

    @Autowired
    private Flash flash;

    @Autowired
    private AfterResponse afterResponse;

    @Autowired
    private ObjectProvider<DurableTasks> tasks;

    @Value("${test.database}")
    private EntryDatabase database;

    private volatile Run run;

    /** The rows of a run have its name and a suffix, and one from the attempt and the step for each write. */
    static final class Run {

        final String name = "g" + UUID.randomUUID().toString().substring(0, 13);
        final List<GeneratedCase.Step> steps;
        final Set<String> written = ConcurrentHashMap.newKeySet();
        final Queue<String> tasksRun = new ConcurrentLinkedQueue<>();
        final Set<String> finished = ConcurrentHashMap.newKeySet();
        final Queue<String> violations = new ConcurrentLinkedQueue<>();
        final Queue<Future<?>> rivals = new ConcurrentLinkedQueue<>();
        final Map<GeneratedCase.Step, Integer> taken = new ConcurrentHashMap<>();
        final AtomicInteger attempts = new AtomicInteger();
        final AtomicInteger dispatches = new AtomicInteger();
        volatile String price = "0";

        /** A caught deadlock takes the request's writes away, so this counts only against a success. */
        volatile boolean missedOwnWrite;

        Run(List<GeneratedCase.Step> steps) {
            this.steps = steps;
        }

        int count(GeneratedCase.Step step) {
            return taken.getOrDefault(step, 0);
        }
    }

    Run prepare(GeneratedCase generated) {
        run = new Run(generated.steps());
        return run;
    }

    @PostMapping("/generated/retried")
    @RequestTransaction(attempts = 3)
    ModelAndView retried(HttpServletRequest request, HttpServletResponse response) throws Exception {
        return once(request, response);
    }

    @PostMapping("/generated/once")
    ModelAndView once(HttpServletRequest request, HttpServletResponse response) throws Exception {
        run.attempts.incrementAndGet();
        run.written.clear();
        run.taken.clear();
        run.price = "0";
        run.missedOwnWrite = false;
        return from(0, request, response);
    }

    @PostMapping("/generated/from/{first}")
    ModelAndView from(@PathVariable int first, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        for (int i = first; i < run.steps.size(); i++) {
            GeneratedCase.Step step = run.steps.get(i);
            if (step == GeneratedCase.Step.FORWARD && !response.isCommitted()) {
                return new ModelAndView("forward:/generated/from/" + (i + 1));
            }
            take(step, "%s-w%d-%d".formatted(run.name, run.attempts.get(), i), request, response);
            run.taken.merge(step, 1, Integer::sum);
        }
        response.getOutputStream().print(END);
        return null;
    }

    private void take(GeneratedCase.Step step, String row, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        Run current = run;
        Runnable save = () -> entries.saveWithoutTransactional(row);
        Runnable failing = () -> {
            entries.insert(row);
            throw new IllegalStateException("Planned");
        };
        TransactionTemplate second = new TransactionTemplate(new JdbcTransactionManager(pool));
        switch (step) {
            case JDBC_WRITE -> write(row, () -> entries.insert(row));
            case DIRECT_ENTITY_WRITE -> write(row, save);
            case SERVICE -> write(row, () -> entries.save(row));
            case SERVICE_SUPPORTS -> write(row, () -> entries.supporting(save));
            case SERVICE_NESTED -> write(row, () -> entries.nested(() -> entries.insert(row)));
            case SERVICE_REQUIRES_NEW -> entries.apart(() -> entries.save("apart-" + row));
            case SERVICE_SERIALIZABLE ->
                write(row, () -> {
                    entries.serializably(row);
                    if (jdbc.execute(Connection::getTransactionIsolation) != Connection.TRANSACTION_SERIALIZABLE) {
                        current.violations.add("a service ran at a weaker isolation than it asked for");
                    }
                });
            case TEMPLATE -> write(row, () -> template.executeWithoutResult(status -> entries.save(row)));
            case SECOND_MANAGER -> write(row, () -> second.executeWithoutResult(status -> entries.insert(row)));
            case CACHE_READ -> {
                prices.get(current.name + "-shared");
                current.missedOwnWrite |= !prices.get(current.name + "-own").equals(current.price);
            }
            case CACHE_PUT -> current.price = prices.setAndPut(current.name + "-own", row);
            case CACHE_EVICT -> {
                prices.setAndEvict(current.name + "-own", row);
                current.price = row;
            }
            case OTHER_NODE_CHANGES_CACHED_ROW -> changeOnOtherNode(current.name + "-shared", row);
            case SESSION_CHANGE -> request.getSession().setAttribute("count", count(request.getSession()) + 1);
            case FLASH -> flash.success(row);
            case AFTER_RESPONSE_TASK -> afterResponse.run(() -> current.tasksRun.add(row));
            case DURABLE_TASK -> tasks.ifAvailable(durable -> durable.enqueue(TASK, row));
            case FLUSH_RESPONSE -> response.flushBuffer();
            case FLUSH_ENTITIES -> template.executeWithoutResult(TransactionStatus::flush);
            case LARGE_BODY -> response.getOutputStream().write(new byte[150_000]);
            case UNWRAP ->
                jdbc.execute(
                        (ConnectionCallback<Connection>) connection -> connection.unwrap(database.driversConnection()));
            case THROW -> throw new IllegalStateException("Planned");
            case STATUS_422 -> response.setStatus(422);
            case CONFLICT_AT_FIRST_ATTEMPT -> {
                if (current.attempts.get() == 1) {
                    throw new PessimisticLockingFailureException("Planned");
                }
            }
            case CAUGHT_SQL_ERROR -> catchThrowable(() -> jdbc.update("insert into entry (id) values (-1)"));
            case CAUGHT_SERVICE_FAILURE -> catchThrowable(() -> entries.within(failing));
            case CAUGHT_NESTED_FAILURE -> catchThrowable(() -> entries.nested(failing));
            case CAUGHT_SECOND_MANAGER_FAILURE ->
                catchThrowable(() -> second.executeWithoutResult(status -> failing.run()));
            case DEADLOCK -> deadlock();
            case CAUGHT_DEADLOCK -> catchThrowable(this::deadlock);
            case WAIT_FOR_OWN_LOCK -> {
                touch(jdbc, "-a");
                entries.apart(() -> touch(jdbc, "-a"));
            }
            case CONNECTION_KILLED -> pool.kill(Thread.currentThread());
            case COMMIT_REFUSED -> BookingService.failAtCommit();
            case COMMIT_LOST, ANSWER_TO_COMMIT_LOST ->
                BookingService.beforeCommit(() -> pool.cutAtCommit(step == GeneratedCase.Step.ANSWER_TO_COMMIT_LOST));
            case FORWARD -> {}
        }
    }

    private void write(String row, Runnable statement) {
        statement.run();
        run.written.add(row);
    }

    private void touch(JdbcTemplate connection, String suffix) {
        connection.update("update entry set version = version + 1 where name = ?", run.name + suffix);
    }

    /** Nodes share the cache, and nothing else. A row that the request has locked is left alone. */
    private void changeOnOtherNode(String name, String price) throws SQLException {
        try (Connection connection = database.connect()) {
            JdbcTemplate other = new JdbcTemplate(new SingleConnectionDataSource(connection, true));
            if (catchThrowable(() -> other.queryForList("select id from entry where name = ? for update nowait", name))
                    == null) {
                other.update("update entry set note = ? where name = ?", price, name);
                caches.getCache("prices").evict(name);
            }
        }
    }

    private void deadlock() throws SQLException {
        touch(jdbc, "-a");
        run.rivals.add(database.deadlock(run.name + "-a", run.name + "-b"));
        touch(jdbc, "-b");
    }

    private static int count(HttpSession session) {
        return session.getAttribute("count") instanceof Integer count ? count : 0;
    }

    @GetMapping("/generated/visitor")
    String visitor(HttpSession session) {
        return count(session) + " " + flash.take().size();
    }

    void dispatchEnded() {
        if (TransactionSynchronizationManager.isSynchronizationActive()
                || !TransactionSynchronizationManager.getResourceMap().isEmpty()) {
            run.violations.add("the thread kept a transaction");
        }
        run.dispatches.incrementAndGet();
    }

    @Override
    public void afterResponse(RequestOutcome outcome) {
        Run current = run;
        afterResponse.run(() -> current.finished.add(outcome.requestId()));
    }

    private static final DurableTask<String> TASK = new Task();

    @Bean
    static DurableTask<String> generatedTask() {
        return TASK;
    }

    private static final class Task implements DurableTask<String> {

        @Override
        public String name() {
            return "generated";
        }

        @Override
        public void run(String payload) {}
    }
}
