package dev.bookend.transaction;

import dev.bookend.support.Wait;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.http.ResponseEntity;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.WebRequest;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.context.request.async.WebAsyncManager;
import org.springframework.web.context.request.async.WebAsyncTask;
import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** Handlers that write on another thread, or keep the client waiting until the test lets them go. */
@RestController
@RequestMapping("/async")
class AsyncController {

    final Semaphore gate = new Semaphore(0);

    final BlockingQueue<Runnable> waiting = new LinkedBlockingQueue<>();

    final BlockingQueue<Integer> completions = new LinkedBlockingQueue<>();

    /** The thread that has passed the latest time-out on to Bookend. */
    volatile Thread timingOut;

    /** Released by a Callable once it is where its time-out is meant to find it. */
    private final Semaphore inPlace = new Semaphore(0);

    /** What happens once the server has begun a time-out, and before Bookend hears of it. */
    private final Queue<Runnable> meanwhile = new ConcurrentLinkedQueue<>();

    private final BookingService bookings;

    AsyncController(BookingService bookings) {
        this.bookings = bookings;
    }

    /** Outside Bookend's filters, so that its listener can keep a time-out from theirs until the Callable is ready. */
    @Bean
    FilterRegistrationBean<Filter> timeOutWatch() {
        AsyncListener listener = new AsyncListener() {
            @Override
            public void onStartAsync(AsyncEvent event) {}

            @Override
            public void onError(AsyncEvent event) {}

            @Override
            public void onComplete(AsyncEvent event) {}

            @Override
            public void onTimeout(AsyncEvent event) {
                Wait.until("the Callable to be in place", inPlace::tryAcquire);
                Optional.ofNullable(meanwhile.poll()).ifPresent(Runnable::run);
                timingOut = Thread.currentThread();
            }
        };
        FilterRegistrationBean<Filter> registration =
                new FilterRegistrationBean<>((request, response, chain) -> chain.doFilter(
                        new HttpServletRequestWrapper((HttpServletRequest) request) {
                            @Override
                            public AsyncContext startAsync(ServletRequest in, ServletResponse out) {
                                AsyncContext context = super.startAsync(in, out);
                                context.addListener(listener);
                                return context;
                            }
                        },
                        response));
        registration.addUrlPatterns(
                "/async/timeout", "/async/photo-finish", "/async/slow-commit", "/async/last-moment");
        registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
        return registration;
    }

    @PostMapping("/callable")
    Callable<ResponseEntity<String>> callable(@RequestParam String name, @RequestParam String then) {
        return () -> {
            bookings.book(name);
            switch (then) {
                case "throw" -> throw new IllegalStateException("crash");
                case "refuse" -> BookingService.failAtCommit();
                default -> {
                    return ResponseEntity.status(Integer.parseInt(then)).body("made");
                }
            }
            return ResponseEntity.ok("made");
        };
    }

    @PostMapping("/timeout")
    WebAsyncTask<String> timeout(@RequestParam String name) {
        return new WebAsyncTask<>(500, () -> {
            bookings.book(name);
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCompletion(int status) {
                    completions.add(status);
                }
            });
            inPlace.release();
            gate.acquireUninterruptibly();
            Thread.interrupted();
            return "made";
        });
    }

    /** Returns after the time-out has begun, and before Spring has set the result for that. */
    @PostMapping("/photo-finish")
    WebAsyncTask<String> photoFinish(@RequestParam String name, WebRequest request) {
        Semaphore timedOut = new Semaphore(0);
        WebAsyncTask<String> task = new WebAsyncTask<>(500, () -> {
            bookings.book(name);
            inPlace.release();
            timedOut.acquireUninterruptibly();
            Thread.interrupted();
            return "made";
        });
        task.onTimeout(() -> {
            timedOut.release();
            Wait.until("the Callable's result", WebAsyncUtils.getAsyncManager(request)::hasConcurrentResult);
            return "too slow";
        });
        return task;
    }

    @PostMapping("/slow-commit")
    WebAsyncTask<String> slowCommit(
            @RequestParam String name, @RequestParam boolean ownAnswer, HttpServletResponse response) {
        WebAsyncTask<String> task = new WebAsyncTask<>(500, () -> {
            bookings.book(name);
            BookingService.beforeCommit(() -> {
                inPlace.release();
                gate.acquireUninterruptibly();
            });
            return "made";
        });
        if (ownAnswer) {
            task.onTimeout(() -> {
                response.setStatus(503);
                return "too slow";
            });
        }
        return task;
    }

    @PostMapping("/last-moment")
    WebAsyncTask<String> lastMoment(@RequestParam String name, WebRequest request, HttpServletResponse response) {
        WebAsyncManager manager = WebAsyncUtils.getAsyncManager(request);
        meanwhile.add(() -> {
            gate.release();
            Wait.until("the Callable's result", manager::hasConcurrentResult);
        });
        return slowCommit(name, false, response);
    }

    @PostMapping("/nested")
    Callable<DeferredResult<String>> nested(@RequestParam String name) {
        return () -> {
            bookings.book(name);
            return new DeferredResult<>(500L, "pending");
        };
    }

    @PostMapping("/deferred")
    DeferredResult<String> deferred(@RequestParam String name) {
        bookings.book(name);
        DeferredResult<String> result = new DeferredResult<>();
        waiting.add(() -> result.setResult("first"));
        return result;
    }

    @PostMapping("/sse")
    SseEmitter sse(@RequestParam String name) throws IOException {
        bookings.book(name);
        SseEmitter emitter = new SseEmitter();
        emitter.send("first");
        waiting.add(emitter::complete);
        return emitter;
    }

    @PostMapping("/stream")
    StreamingResponseBody stream(@RequestParam String name) {
        bookings.book(name);
        return out -> {
            out.write("first".repeat(20_000).getBytes());
            waiting.add(gate::release);
            gate.acquireUninterruptibly();
        };
    }
}
