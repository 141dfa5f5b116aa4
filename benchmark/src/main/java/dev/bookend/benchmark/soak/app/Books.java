package dev.bookend.benchmark.soak.app;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.Writer;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.RowCallbackHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** The {@link Event}s of each request, by the serial number in its id. It has its full size from the start. */
@ConditionalOnClass(name = "dev.bookend.lifecycle.RequestHook")
@RestController
public class Books implements RequestHook, AfterResponseListener {

    /** What comes before the serial number. The driver's own questions have other ids, and are not counted. */
    public static final String ID_PREFIX = "soak-";

    private final AtomicIntegerArray counts;
    private final JdbcTemplate jdbc;

    private final AfterResponse afterResponse;

    Books(@Value("${soak.requests}") int requests, JdbcTemplate jdbc, AfterResponse afterResponse) {
        this.afterResponse = afterResponse;
        this.counts = new AtomicIntegerArray(requests);
        this.jdbc = jdbc;
    }

    static int serial(String requestId) {
        return Integer.parseInt(requestId.substring(ID_PREFIX.length()));
    }

    void count(@Nullable String requestId, Event event) {
        if (requestId != null && requestId.startsWith(ID_PREFIX)) {
            counts.addAndGet(serial(requestId), event.one());
        }
    }

    /** In the place of the {@link PressureController}, which cannot ask for its callback. */
    @Override
    public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
        String id = request.getHeader("X-Request-Id");
        if (request.getRequestURI().matches("/(slow-.*|large|reset-stream)")) {
            afterResponse.run(() -> count(id, Event.CALLBACK));
        }
        return true;
    }

    @Override
    public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
        count(request.getHeader("X-Request-Id"), Event.BEFORE_RESPONSE);
    }

    @Override
    public void teardown(RequestOutcome outcome) {
        count(outcome.requestId(), Event.TEARDOWN);
        if (outcome.succeeded()) {
            count(outcome.requestId(), Event.SUCCESS);
        }
    }

    @Override
    public void afterResponse(RequestOutcome outcome) {
        count(outcome.requestId(), Event.LISTENER);
    }

    /** Adds the rows that are in the database, and writes one line for each request. Ask once. */
    @GetMapping("/books/close")
    void close(Writer out) throws IOException {
        RowCallbackHandler countRow = row -> counts.addAndGet(row.getInt(1), Event.ROW.one());
        jdbc.query("select serial from booking", countRow);
        for (int i = 0; i < counts.length(); i++) {
            out.write(counts.get(i) + "\n");
        }
    }
}
