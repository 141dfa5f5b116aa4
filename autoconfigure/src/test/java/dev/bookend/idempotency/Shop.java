package dev.bookend.idempotency;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Fork;
import dev.bookend.support.TestDatabase;
import dev.bookend.transaction.RequestTransaction;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.security.Principal;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseBody;

/** Runs the code that a test hands it, under each kind of handler. */
@Controller
@AutoConfigurationPackage
class Shop {

    private static final String DATABASE = Fork.own("bookend_keys");

    /** Two applications in one JVM play two nodes, so they share the handlers. */
    private static final Map<String, Handler> HANDLERS = new ConcurrentHashMap<>();

    /** Those that have served a request. The JVM lists no virtual ones. */
    static final Set<Thread> THREADS = ConcurrentHashMap.newKeySet();

    private final JdbcTemplate jdbc;

    private final EntityManager entities;

    Shop(JdbcTemplate jdbc, ObjectProvider<EntityManagerFactory> jpa) {
        this.jdbc = jdbc;
        this.entities = jpa.stream()
                .map(SharedEntityManagerCreator::createSharedEntityManager)
                .findFirst()
                .orElse(null);
    }

    static String path(String kind, Handler handler) {
        return path(kind, UUID.randomUUID().toString(), handler);
    }

    static String path(String kind, String id, Handler handler) {
        HANDLERS.put(id, handler);
        return "/" + kind + "/" + id;
    }

    static TestDatabase database(DatabaseServer server) {
        TestDatabase database = server.database(DATABASE);
        return switch (database.server()) {
            // By default, H2 gives up on a lock after two seconds.
            case H2 -> database.with("LOCK_TIMEOUT=30000");
            case MYSQL -> database.with("useLocalSessionState=true");
            case POSTGRESQL, MARIADB -> database;
        };
    }

    /** Makes the shop's tables anew, and drops Bookend's. */
    static void reset(TestDatabase database) {
        database.server().create(DATABASE);
        JdbcTemplate jdbc = database.jdbc();
        for (String table : List.of("bookend_idempotency", "bookend_tasks", "purchase", "task_run")) {
            jdbc.execute("drop table if exists " + table);
        }
        // Nothing but the name of a run is unique, so only the key can prevent a second row.
        jdbc.execute("create table purchase (run varchar(40) primary key, intent varchar(40))");
        jdbc.execute("create table task_run (run varchar(40))");
    }

    static void forgetHandlers() {
        HANDLERS.clear();
        THREADS.clear();
    }

    @RequestMapping("/keyed/{id}")
    @ResponseBody
    @Idempotent
    Object keyed(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) throws Exception {
        return HANDLERS.get(id).handle(new Call(this, request, response));
    }

    @PostMapping("/required/{id}")
    @ResponseBody
    @Idempotent(required = true)
    Object required(@PathVariable String id, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        return keyed(id, request, response);
    }

    @PostMapping("/serializable/{id}")
    @ResponseBody
    @Idempotent
    @RequestTransaction(isolation = Isolation.SERIALIZABLE, attempts = 2, deadline = "50s")
    Object serializable(@PathVariable String id, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        return keyed(id, request, response);
    }

    @PostMapping("/hurried/{id}")
    @ResponseBody
    @Idempotent
    @RequestTransaction(deadline = "2s")
    Object hurried(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) throws Exception {
        return keyed(id, request, response);
    }

    @PostMapping("/unannotated/{id}")
    @ResponseBody
    @RequestTransaction
    Object unannotated(@PathVariable String id, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        readForm(request);
        return keyed(id, request, response);
    }

    @PostMapping("/view/{id}")
    @Idempotent
    String view(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) throws Exception {
        return (String) keyed(id, request, response);
    }

    @PostMapping("/unannotated-view/{id}")
    @RequestTransaction
    String unannotatedView(@PathVariable String id, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        readForm(request);
        return view(id, request, response);
    }

    /** If Jetty has answered before the body comes, it closes the connection that the client is about to use again. */
    private static void readForm(HttpServletRequest request) {
        request.getParameterMap();
    }

    @GetMapping("/page/{id}")
    String page(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) throws Exception {
        return view(id, request, response);
    }

    @PostMapping("/echo")
    @ResponseBody
    @Idempotent
    String echo(@RequestBody String body) {
        return body;
    }

    @PostMapping("/stream")
    @ResponseBody
    @Idempotent
    byte[] stream(InputStream body) throws IOException {
        return body.readAllBytes();
    }

    /** Takes the user's name from a header, marks each response as its own, and can pause a request. */
    @Bean
    Filter signIn() {
        return (request, response, chain) -> {
            HttpServletRequest http = (HttpServletRequest) request;
            http.setAttribute("tenant", http.getHeader("X-Tenant"));
            THREADS.add(Thread.currentThread());
            if (http.getHeader("X-Pause") != null) {
                try {
                    HANDLERS.get(http.getHeader("X-Pause").replace("/filter/", ""))
                            .handle(null);
                } catch (Exception ex) {
                    throw new ServletException(ex);
                }
            }
            // The second header is no sign of the caller by itself, as the first is.
            String name = http.getHeader(http.getHeader("X-Name") == null ? "X-User" : "X-Name");
            ((HttpServletResponse) response).setHeader("X-Filter", http.getHeader("X-Request-Id"));
            chain.doFilter(
                    new HttpServletRequestWrapper(http) {
                        @Override
                        public Principal getUserPrincipal() {
                            return name != null ? () -> name : null;
                        }
                    },
                    response);
        };
    }

    interface Handler {
        Object handle(Call call) throws Exception;
    }

    record Call(Shop shop, HttpServletRequest request, HttpServletResponse response) {

        /** Writes a row, and returns a text that no other run would. */
        String buy(String intent) {
            Purchase purchase = new Purchase();
            purchase.intent = intent;
            if (shop.entities != null) {
                shop.entities.persist(purchase);
            } else {
                shop.jdbc.update("insert into purchase values (?, ?)", purchase.run, intent);
            }
            return purchase.run;
        }
    }
}
