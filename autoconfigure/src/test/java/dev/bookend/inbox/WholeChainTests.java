package dev.bookend.inbox;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.bookend.idempotency.DatabaseProxy;
import dev.bookend.idempotency.DatabaseProxy.Cut;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Fork;
import dev.bookend.support.Reply;
import dev.bookend.support.TestDatabase;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * A client's retry, a transaction, a task that charges, the provider's webhook and a task that writes a receipt, on two
 * processes that are killed and lose their connections. {@code -Dorders=2000} makes the run longer.
 */
@Tag("services")
class WholeChainTests {

    private static final int ORDERS = Integer.getInteger("orders", 60);

    private static final int KILLS = Math.max(1, ORDERS / 200);

    private static final int COMMITS_PER_CUT = 15;

    private static final int CHARGES_PER_LOST_ANSWER = 10;

    private static final List<Cut> CUTS = List.of(Cut.BEFORE_COMMIT, Cut.AFTER_COMMIT, Cut.LATE_COMMIT);

    private final ExecutorService customers = Executors.newFixedThreadPool(6);

    private final ExecutorService notifiers = Executors.newFixedThreadPool(6);

    private final ExecutorService threads = Executors.newCachedThreadPool();

    private final List<Shop> started = new ArrayList<>();

    private final List<Shop> serving = new CopyOnWriteArrayList<>();

    /** Keeps the orders from running out while a killed process is being replaced. */
    private final Semaphore allowedOrders = new Semaphore(0);

    private final AtomicInteger answeredOrders = new AtomicInteger();

    private final AtomicInteger commits = new AtomicInteger();

    private final Set<String> providersKeys = ConcurrentHashMap.newKeySet();

    private final Queue<String> charges = new ConcurrentLinkedQueue<>();

    private final Queue<Future<?>> webhooks = new ConcurrentLinkedQueue<>();

    /** How often each fault was brought about, and each kind of answer came. */
    private final Map<String, Integer> seen = new ConcurrentSkipListMap<>();

    private final TestDatabase database = DatabaseServer.POSTGRESQL.empty(Fork.own("bookend_chain"));

    private final JdbcTemplate jdbc = database.jdbc();

    private final HttpServer provider =
            HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

    @TempDir
    Path directory;

    WholeChainTests() throws IOException {}

    @AfterEach
    void stop() throws IOException {
        for (Shop shop : started) {
            shop.process().close();
            shop.proxy().close();
        }
        provider.stop(0);
        Stream.of(customers, notifiers, threads).forEach(ExecutorService::shutdownNow);
    }

    @Test
    void eachOrderHasOneRowOneChargeAndOneReceipt() throws Exception {
        Stream.of("orders", "receipts", "repeated_tasks")
                .forEach(table -> jdbc.execute("create table " + table + " (id text)"));
        provider.createContext("/charges", this::charge);
        provider.start();
        for (Shop shop : List.of(startShop(), startShop())) {
            serveWith(shop);
        }

        List<Future<String>> orders = IntStream.range(0, ORDERS)
                .mapToObj(number -> customers.submit(() -> order(number)))
                .toList();
        killShops();
        List<String> ids = new ArrayList<>();
        for (Future<String> order : orders) {
            ids.add(order.get());
        }
        await(this::noTaskIsLeft);
        for (Future<?> webhook : webhooks) {
            webhook.get();
        }
        await(this::noTaskIsLeft);

        seen.put("receipt task repeated", column("repeated_tasks").size());
        System.out.printf("%d orders: %s%n", ORDERS, seen);
        ids.sort(null);
        assertThat(ids).hasSize(ORDERS).doesNotHaveDuplicates();
        assertThat(column("orders")).isEqualTo(ids);
        assertThat(charges.stream().sorted()).isEqualTo(ids);
        assertThat(column("receipts")).isEqualTo(ids);
        assertThat(seen).containsKeys("BEFORE_COMMIT", "AFTER_COMMIT", "LATE_COMMIT", "charge repeated");
        assertThat(seen.get("webhook 200")).isGreaterThan(ORDERS);
    }

    /** During each share of the orders, cuts all connections of the newer process and then kills the older one. */
    private void killShops() throws IOException {
        int share = ORDERS / KILLS;
        for (int kill = 0; kill < KILLS; kill++) {
            int before = kill * share;
            allowedOrders.release(share);
            await(() -> answeredOrders.get() >= before + share / 4);
            serving.get(1).proxy().cutAll();
            note("all connections cut");
            await(() -> answeredOrders.get() >= before + share / 2);
            ChildApp victim = serving.get(0).process();
            victim.close();
            serving.remove(0);
            assertThat(victim.awaitExit()).isEqualTo(128 + 9);
            note("SIGKILL");
            if (kill < KILLS - 1) {
                serveWith(startShop());
            }
        }
        allowedOrders.release(ORDERS);
    }

    private Shop startShop() throws IOException {
        DatabaseProxy proxy = new DatabaseProxy(database.server().port());
        ChildApp process = ChildApp.of(ChainShop.class)
                .properties(database.through(proxy.port()).properties())
                .property("provider.port", provider.getAddress().getPort())
                .start(directory.resolve("shop-" + started.size()));
        Shop shop = new Shop(process, proxy);
        started.add(shop);
        return shop;
    }

    /** Begins the cuts only when the process is up, since one that cannot check its tables does not start. */
    private void serveWith(Shop shop) throws IOException {
        shop.process().client();
        shop.proxy().watchEveryCommit();
        shop.proxy().cut(this::nextCut);
        serving.add(shop);
    }

    private Cut nextCut() {
        int number = commits.incrementAndGet();
        if (number % COMMITS_PER_CUT != 0) {
            return Cut.NONE;
        }
        Cut cut = CUTS.get(number / COMMITS_PER_CUT % CUTS.size());
        note(cut.name());
        return cut;
    }

    private String order(int number) throws Exception {
        allowedOrders.acquire();
        Set<String> answers = ConcurrentHashMap.newKeySet();
        sendCopies("order", number, shop -> {
            Reply reply = shop.post("/orders?number=" + number, Idempotency.HEADER, "order-" + number);
            if (reply.status() == 200) {
                answers.add(reply.body());
            }
            return reply.status();
        });
        answeredOrders.incrementAndGet();
        assertThat(answers).hasSize(1);
        return answers.iterator().next();
    }

    /** The provider charges once for each key and then calls back. Now and then it hangs up without an answer. */
    private void charge(HttpExchange exchange) throws IOException {
        try (exchange) {
            String orderId = exchange.getRequestURI().getQuery();
            if (providersKeys.add(exchange.getRequestHeaders().getFirst("Idempotency-Key"))) {
                charges.add(orderId);
                int charge = charges.size();
                webhooks.add(notifiers.submit(() -> sendCopies(
                        "webhook",
                        -charge,
                        shop -> Signatures.deliver(shop, "msg_" + charge, Instant.now(), orderId))));
                if (charge % CHARGES_PER_LOST_ANSWER == 0) {
                    return;
                }
            } else {
                note("charge repeated");
            }
            exchange.sendResponseHeaders(200, -1);
        }
    }

    /** Sends one to three copies, some at once and the rest in turn, and repeats each until it gets a 200. */
    private Void sendCopies(String kind, int seed, ToIntFunction<Client> request) throws Exception {
        Random random = new Random(seed * 0x9E3779B97F4A7C15L);
        int total = 1 + random.nextInt(3);
        int atOnce = 1 + random.nextInt(total);
        List<Future<?>> sent = new ArrayList<>();
        for (int copy = 0; copy < total; copy++) {
            if (copy >= atOnce) {
                sent.get(copy - 1).get();
            }
            int node = random.nextInt(2);
            sent.add(threads.submit(() -> await(() -> sendOnce(kind, node, request))));
        }
        for (Future<?> copy : sent) {
            copy.get();
        }
        return null;
    }

    private boolean sendOnce(String kind, int node, ToIntFunction<Client> request) throws IOException {
        List<Shop> shops = List.copyOf(serving);
        try {
            int status =
                    request.applyAsInt(shops.get(node % shops.size()).process().client());
            note(kind + " " + status);
            assertThat(status).isIn(200, 409, 500);
            return status == 200;
        } catch (UncheckedIOException ex) {
            note(kind + " unanswered");
            return false;
        }
    }

    private boolean noTaskIsLeft() {
        return jdbc.queryForObject("select count(*) from bookend_tasks", Integer.class) == 0;
    }

    private List<String> column(String table) {
        return jdbc.queryForList("select id from " + table, String.class).stream()
                .sorted()
                .toList();
    }

    private void note(String event) {
        seen.merge(event, 1, Integer::sum);
    }

    private static void await(Callable<Boolean> condition) {
        Awaitility.await()
                .pollInSameThread()
                .dontCatchUncaughtExceptions()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(50))
                .atMost(Duration.ofMinutes(5))
                .until(condition);
    }

    private record Shop(ChildApp process, DatabaseProxy proxy) {}
}
