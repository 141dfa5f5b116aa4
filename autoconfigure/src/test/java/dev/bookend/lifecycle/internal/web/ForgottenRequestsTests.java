package dev.bookend.lifecycle.internal.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.server.Completion;
import dev.bookend.support.Client;
import dev.bookend.support.Http2Connection;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.HttpServletRequest;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** Tomcat forgets a request only in a race, so here the handler takes away the listener that Tomcat would tell. */
class ForgottenRequestsTests {

    private static final int REQUESTS = 12;

    @Test
    void eachEndsOnceAndFourAtATimeAndLeavesNoThread() throws Exception {
        List<String> ids = Stream.generate(Client::nextId).limit(REQUESTS).toList();
        try (TestApp app = TestApp.of(Handlers.class, ManualTicker.class)
                .property("server.http2.enabled", true)
                .start()) {
            Handlers handlers = app.bean(Handlers.class);
            for (String id : ids) {
                try (Http2Connection connection = new Http2Connection(app.port())) {
                    int stream = connection.begin("GET", "/endless", id);
                    assertThat(handlers.streaming.tryAcquire(30, TimeUnit.SECONDS))
                            .isTrue();
                    reset(connection, stream);
                }
            }
            Queue<Runnable> queued = pool(app).getQueue();
            Wait.until(
                    "teardowns to queue behind four", () -> handlers.gate.getQueueLength() >= 4 && !queued.isEmpty());
            handlers.gate.release(REQUESTS);

            for (String id : ids) {
                assertThat(app.logs().awaitLineEvent(id).getFormattedMessage()).contains("aborted=true");
            }
            assertThat(handlers.ended).containsExactlyInAnyOrderElementsOf(ids);
            assertThat(handlers.mostAtOnce).hasValue(4);
            Wait.until("the threads to end", () -> handlers.threads.stream().noneMatch(Thread::isAlive));
            assertThat(app.logs().warnings()).isEmpty();
        }
    }

    /** Nothing else shows that a request is waiting for a thread, and is not still on its way. */
    private static ThreadPoolExecutor pool(TestApp app) {
        FilterRegistrationBean<?> start = app.context().getBean("bookendStartFilter", FilterRegistrationBean.class);
        return (ThreadPoolExecutor) ReflectionTestUtils.getField(((StartFilter) start.getFilter()).forgotten(), "pool");
    }

    /** One reset in a hundred meets a write, and Tomcat then closes the connection, with or without Bookend. */
    private static void reset(Http2Connection connection, int stream) throws IOException {
        try {
            connection.reset(stream);
        } catch (EOFException | SocketException ignored) {
            // That ends the stream too.
        }
    }

    @RestController
    static class Handlers implements RequestHook {

        final Semaphore streaming = new Semaphore(0);

        final Semaphore gate = new Semaphore(0);

        final List<String> ended = new CopyOnWriteArrayList<>();

        final Set<Thread> threads = ConcurrentHashMap.newKeySet();

        final AtomicInteger running = new AtomicInteger();

        final AtomicInteger mostAtOnce = new AtomicInteger();

        @GetMapping("/endless")
        StreamingResponseBody endless(HttpServletRequest request) {
            request.removeAttribute(Completion.Listener.class.getName());
            return out -> {
                out.flush();
                streaming.release();
                while (true) {
                    out.write(new byte[8192]);
                    out.flush();
                }
            };
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            threads.add(Thread.currentThread());
            mostAtOnce.accumulateAndGet(running.incrementAndGet(), Math::max);
            gate.acquireUninterruptibly();
            running.decrementAndGet();
            ended.add(outcome.requestId());
        }
    }
}
