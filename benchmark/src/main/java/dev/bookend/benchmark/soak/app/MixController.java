package dev.bookend.benchmark.soak.app;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.context.request.async.WebAsyncTask;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** One handler for each kind of request. Each asks for a callback, and each POST inserts a row, before it may fail. */
@ConditionalOnClass(name = "dev.bookend.lifecycle.RequestHook")
@RestController
class MixController {

    /** Jetty loses a time-out that is due before its thread has finished scheduling it, so this is not very short. */
    private static final long TIMEOUT_MILLIS = 500;

    private static final byte[] CHUNK = new byte[16 * 1024];
    private static final int MAX_CHUNKS = 4096;

    private final Set<String> failedOnce = ConcurrentHashMap.newKeySet();
    private final CountDownLatch tasksHang = new CountDownLatch(1);

    private final RequestLifecycle lifecycle;
    private final AfterResponse afterResponse;
    private final Flash flash;
    private final Bookings bookings;
    private final Books books;

    MixController(
            RequestLifecycle lifecycle, AfterResponse afterResponse, Flash flash, Bookings bookings, Books books) {
        this.lifecycle = lifecycle;
        this.afterResponse = afterResponse;
        this.flash = flash;
        this.bookings = bookings;
        this.books = books;
    }

    @GetMapping("/read")
    String read() {
        String id = lifecycle.requestId();
        afterResponse.run(() -> books.count(id, Event.CALLBACK));
        return id;
    }

    @GetMapping("/page")
    String page() {
        read();
        return flash.take().stream().map(FlashMessage::text).collect(Collectors.joining(","));
    }

    @GetMapping("/junk-cookies")
    String junkCookies(HttpServletResponse response) {
        String id = lifecycle.requestId();
        response.addHeader("Set-Cookie", "__Host-" + id + "=1; Domain=localhost; SameSite=None");
        response.addHeader("Set-Cookie", ";;=" + id + "; samesite; Expires=never");
        return page();
    }

    @PostMapping({"/write", "/write-and-leave"})
    @ResponseStatus(HttpStatus.CREATED)
    String write() {
        bookings.add(Books.serial(lifecycle.requestId()));
        return read();
    }

    @PostMapping("/flash")
    ResponseEntity<String> flash() {
        flash.success(write());
        return ResponseEntity.status(HttpStatus.SEE_OTHER)
                .header("Location", "/page")
                .build();
    }

    @PostMapping("/rejected")
    ResponseEntity<String> rejected() {
        flash();
        return ResponseEntity.status(422).body("No");
    }

    @PostMapping("/thrown")
    String thrown() {
        flash();
        throw new UnsupportedOperationException("The handler failed");
    }

    @PostMapping("/failed-commit")
    ResponseEntity<String> failedCommit() {
        // H2 has no deferred constraints, which is how a real commit would fail.
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void beforeCommit(boolean readOnly) {
                throw new DataIntegrityViolationException("The seat is taken");
            }
        });
        return flash();
    }

    @ExceptionHandler(DataIntegrityViolationException.class)
    @ResponseStatus(HttpStatus.CONFLICT)
    String conflict() {
        return "Taken";
    }

    @PostMapping("/retried")
    @RequestTransaction(attempts = 2)
    ResponseEntity<String> retried() {
        ResponseEntity<String> response = flash();
        if (failedOnce.add(lifecycle.requestId())) {
            throw new CannotAcquireLockException("A deadlock");
        }
        failedOnce.remove(lifecycle.requestId());
        return response;
    }

    @PostMapping("/cut-off")
    ResponseEntity<String> cutOff(InputStream body) {
        String id = write();
        try {
            body.readAllBytes();
            return ResponseEntity.ok(id);
        } catch (IOException ex) {
            return ResponseEntity.badRequest().build();
        }
    }

    @PostMapping("/callable")
    Callable<String> callable() {
        return this::write;
    }

    @PostMapping("/callable-timeout")
    WebAsyncTask<String> callableTimeout() {
        return new WebAsyncTask<>(TIMEOUT_MILLIS, () -> {
            String id = write();
            // Spring's interrupt at the time-out ends this wait, so that the result races the 503.
            while (!Thread.interrupted()) {
                LockSupport.park();
            }
            return id;
        });
    }

    @GetMapping("/deferred-timeout")
    DeferredResult<String> deferredTimeout() {
        read();
        return new DeferredResult<>(TIMEOUT_MILLIS);
    }

    @PostMapping("/hanging-task")
    String hangingTask() {
        String id = write();
        afterResponse.run(tasksHang::await);
        return id;
    }

    @GetMapping("/hanging-task/go-on")
    void goOn() {
        tasksHang.countDown();
    }

    @GetMapping("/hang-up")
    void hangUp(OutputStream out) throws IOException {
        read();
        download(out);
    }

    @GetMapping("/stream-hang-up")
    StreamingResponseBody streamHangUp() {
        read();
        return MixController::download;
    }

    private static void download(OutputStream out) throws IOException {
        for (int i = 0; i < MAX_CHUNKS; i++) {
            out.write(CHUNK);
            // Or it would fill megabytes of socket buffer before the client has had its turn to hang up.
            LockSupport.parkNanos(5_000_000);
        }
    }
}
