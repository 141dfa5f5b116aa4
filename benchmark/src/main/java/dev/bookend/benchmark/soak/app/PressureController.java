package dev.bookend.benchmark.soak.app;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** Handlers for slow and impatient clients. They use nothing of Bookend, and so run without it too. */
@RestController
public class PressureController {

    /** Of each large body, in bytes. */
    public static final int SIZE = 1_000_000;

    private static final int LINE = 100;

    private final Semaphore gate = new Semaphore(0);

    private final Bookings bookings;

    PressureController(Bookings bookings) {
        this.bookings = bookings;
    }

    /** With a character that does not fit in a byte, and takes three. */
    @PostMapping({"/slow-page", "/large"})
    void slowPage(@RequestHeader("X-Request-Id") String id, HttpServletResponse response) throws IOException {
        book(id);
        response.setContentType("text/html;charset=UTF-8");
        String line = "\u20ac" + "x".repeat(LINE - 3);
        for (int i = 0; i < SIZE; i += LINE) {
            response.getWriter().write(line);
        }
    }

    /** The last string is shorter, to make up for the brackets. */
    @PostMapping("/slow-json")
    List<Object> slowJson(@RequestHeader("X-Request-Id") String id) {
        book(id);
        return List.of(Collections.nCopies(SIZE / LINE - 1, "x".repeat(LINE - 3)), "x".repeat(LINE - 6));
    }

    @PostMapping("/slow-upload")
    long slowUpload(@RequestHeader("X-Request-Id") String id, InputStream body) throws IOException {
        long size = body.transferTo(OutputStream.nullOutputStream());
        book(id);
        return size;
    }

    private void book(String id) {
        bookings.add(Integer.parseInt(id.substring(Books.ID_PREFIX.length())));
    }

    @GetMapping("/reset-stream")
    SseEmitter resetStream() throws IOException {
        gate.acquireUninterruptibly();
        // Jetty keeps such a request until it times out, with or without Bookend.
        SseEmitter events = new SseEmitter(5000L);
        events.send("first");
        return events;
    }

    @GetMapping("/reset-stream/working")
    int working() {
        return gate.getQueueLength();
    }

    @GetMapping("/reset-stream/go-on")
    void goOn() {
        gate.release(gate.getQueueLength());
    }
}
