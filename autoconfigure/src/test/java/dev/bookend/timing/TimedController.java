package dev.bookend.timing;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.FirstDispatch;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** One handler for each way in which a request can go. Those that sleep do so to take a known least time. */
@RestController
class TimedController {

    static final int CHUNK = 64 * 1024;

    private final RequestTiming timing;

    private final AfterResponse afterResponse;

    TimedController(RequestTiming timing, AfterResponse afterResponse) {
        this.timing = timing;
        this.afterResponse = afterResponse;
    }

    @GetMapping({"/items/{id}", "/quiet/items/{id}", "/admin/items/{id}"})
    String item(@PathVariable String id) {
        return "item";
    }

    @GetMapping("/forward")
    ModelAndView forward() {
        return new ModelAndView("forward:/items/7");
    }

    @GetMapping({"/crash", "/quiet/crash"})
    String crash(@RequestParam(defaultValue = "boom") String message) {
        throw new IllegalStateException(message);
    }

    @GetMapping("/sold-out")
    String soldOut() {
        throw new SoldOutException();
    }

    @ExceptionHandler
    ResponseEntity<String> soldOut(SoldOutException ex) {
        return ResponseEntity.status(HttpStatus.CONFLICT).body("sold out");
    }

    @GetMapping({"/work", "/quiet/work"})
    String work(@RequestParam long millis) throws InterruptedException {
        Thread.sleep(millis);
        return "done";
    }

    @GetMapping("/callable")
    Callable<ResponseEntity<String>> callable(@RequestParam long millis) {
        return () -> {
            try (var span = timing.span("remote")) {
                Thread.sleep(millis);
            }
            timing.tag("worker", true);
            return ResponseEntity.accepted().body("later");
        };
    }

    @GetMapping("/never")
    DeferredResult<String> never() {
        return new DeferredResult<>(100L);
    }

    @GetMapping("/stream")
    StreamingResponseBody stream(@RequestParam int chunks, @RequestParam(defaultValue = "0") long millis) {
        // Only the applications with Spring Security have its filter.
        CompletableFuture<?> dispatch = FirstDispatch.end();
        return out -> {
            if (dispatch != null) {
                dispatch.join();
            }
            byte[] chunk = new byte[CHUNK];
            for (int i = 0; i < chunks; i++) {
                out.write(chunk);
            }
            pause(millis);
        };
    }

    @GetMapping("/events")
    SseEmitter events(@RequestParam long millis) throws IOException {
        SseEmitter emitter = new SseEmitter();
        emitter.send("hello");
        Executor later = CompletableFuture.delayedExecutor(millis, TimeUnit.MILLISECONDS);
        later.execute(emitter::complete);
        return emitter;
    }

    @GetMapping("/spans")
    String spans(@RequestParam List<String> name, HttpServletResponse response) throws InterruptedException {
        response.addHeader("Server-Timing", "cache;desc=miss");
        for (String each : name) {
            try (var span = timing.span(each)) {
                Thread.sleep(name.size() < 5 ? 20 : 0);
            }
        }
        return "timed";
    }

    @GetMapping("/tag")
    String tag(@RequestParam List<String> key, @RequestParam String value) {
        key.forEach(each -> timing.tag(each, value));
        return "tagged";
    }

    @GetMapping("/quotes/{sku}")
    String quote(@PathVariable String sku) {
        timing.tag("sku", sku);
        try (var span = timing.span("pricing")) {
            return priceOf(sku);
        }
    }

    @GetMapping("/numbers")
    String numbers() {
        timing.tag("seats", 3);
        timing.tag("price", 19.95);
        timing.tag("member", true);
        timing.tag("ratio", Double.NaN);
        return "counted";
    }

    @GetMapping("/afterwards")
    String afterwards() {
        afterResponse.run(() -> {
            try (var span = timing.span("late")) {
                timing.tag("late", true);
                LoggerFactory.getLogger(TimedController.class).info("Task done");
            }
        });
        return "soon";
    }

    @GetMapping("/untidy")
    String untidy() {
        MDC.put("path", "left behind");
        MDC.put("status.text", "left behind");
        MDC.put("tenant", "north");
        return "untidy";
    }

    private static String priceOf(String sku) {
        return sku + " costs 12";
    }

    private static void pause(long millis) throws IOException {
        try {
            Thread.sleep(millis);
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
            throw new IOException(ex);
        }
    }

    static class SoldOutException extends RuntimeException {}
}
