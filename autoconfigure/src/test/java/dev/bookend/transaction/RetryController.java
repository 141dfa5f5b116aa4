package dev.bookend.transaction;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.jdbc.UncategorizedSQLException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Handlers that ask for retries, with a filter and a hook that note what is repeated around them. */
@RestController
@RequestMapping("/retry")
class RetryController implements RequestHook, Filter {

    private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

    private final Map<String, List<String>> events = new ConcurrentHashMap<>();

    private final CountDownLatch bothHoldALock = new CountDownLatch(2);

    private final CountDownLatch oneHoldsBoth = new CountDownLatch(1);

    private final BookingService bookings;

    private final RequestLifecycle lifecycle;

    private final JdbcTemplate jdbc;

    private final EntryDatabase database;

    RetryController(
            BookingService bookings,
            RequestLifecycle lifecycle,
            JdbcTemplate jdbc,
            @Value("${test.database}") EntryDatabase database) {
        this.bookings = bookings;
        this.lifecycle = lifecycle;
        this.jdbc = jdbc;
        this.database = database;
    }

    List<String> events(String requestId) {
        return events.computeIfAbsent(requestId, id -> new CopyOnWriteArrayList<>());
    }

    private void note(String event) {
        events(lifecycle.requestId()).add(event);
    }

    @PostMapping("/flaky")
    @RequestTransaction(attempts = 3, retryFor = Busy.class)
    String flaky(
            @RequestParam String name,
            @RequestParam int failures,
            @RequestParam String how,
            @RequestBody(required = false) String body,
            HttpServletRequest request,
            HttpServletResponse response)
            throws IOException {
        note("handler " + TENANT.get() + " " + request.getAttribute("user") + " " + request.getAttribute("scratch"));
        long attempt = events(lifecycle.requestId()).stream()
                .filter(event -> event.startsWith("handler"))
                .count();
        request.setAttribute("scratch", attempt);
        bookings.book(name);
        response.addCookie(new Cookie("attempt" + attempt, "1"));
        response.addHeader("X-Attempt", "" + attempt);
        lifecycle.beforeResponse(late -> late.addHeader("X-Callback", "" + attempt));
        lifecycle.onTeardown(() -> note("closed " + attempt));
        if (attempt <= failures) {
            fail(how, response);
        }
        return "got " + body;
    }

    private void fail(String how, HttpServletResponse response) throws IOException {
        RuntimeException conflict = new UncategorizedSQLException("", "", new SQLException("conflict", "40001"));
        switch (how) {
            case "handler" -> {
                lifecycle.markFailed();
                throw conflict;
            }
            case "commit" ->
                BookingService.beforeCommit(() -> {
                    throw conflict;
                });
            case "busy" -> throw new Busy();
            default -> throw new IllegalStateException("not worth a retry");
        }
    }

    @PostMapping("/streaming")
    @RequestTransaction(readOnly = true, attempts = 3)
    void streaming(HttpServletResponse response) throws IOException {
        note("handler");
        response.flushBuffer();
        throw new PessimisticLockingFailureException("conflict");
    }

    @PostMapping("/doubt")
    @RequestTransaction(attempts = 3, retryFor = RuntimeException.class)
    void doubt(@RequestParam String name) {
        note("handler");
        bookings.book(name);
        long session = jdbc.queryForObject(database.sessionQuery, Long.class);
        BookingService.beforeCommit(() -> database.kill(session));
    }

    @PostMapping("/deadlock")
    @RequestTransaction(attempts = 5)
    void deadlock(@RequestParam int first, @RequestParam int second) throws InterruptedException {
        if (bothHoldALock.getCount() == 0) {
            // If the loser took its first lock back before the winner woke up, they would deadlock again.
            oneHoldsBoth.await();
        }
        jdbc.update("update entry set version = version + 1 where id = ?", first);
        bothHoldALock.countDown();
        bothHoldALock.await();
        jdbc.update("update entry set version = version + 1 where id = ?", second);
        oneHoldsBoth.countDown();
    }

    @Override
    public List<String> paths() {
        return List.of("/retry/flaky");
    }

    @Override
    public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
        note("hook");
        request.setAttribute("user", "clerk");
        response.addHeader("X-Hook", "yes");
        return true;
    }

    @Override
    public void onException(HttpServletRequest request, Throwable exception) {
        note("onException");
    }

    /** An unordered filter, which ties with Bookend's last one. */
    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        ((HttpServletResponse) response).addHeader("X-Filter", "yes");
        TENANT.set("acme");
        try {
            chain.doFilter(request, response);
        } finally {
            TENANT.remove();
        }
    }

    static class Busy extends RuntimeException {}
}
