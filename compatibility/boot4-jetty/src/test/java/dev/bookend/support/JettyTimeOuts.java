package dev.bookend.support;

import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.ee11.servlet.AsyncContextEvent;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.component.AbstractLifeCycle;
import org.eclipse.jetty.util.thread.Scheduler;
import org.springframework.boot.jetty.JettyServerCustomizer;
import org.springframework.test.util.ReflectionTestUtils;

/**
 * Jetty ignores an asynchronous time-out that is due before it has noted the timer, so a pause of the JVM could leave a
 * test with a short time-out waiting for ever. {@link TestApp} adds this bean, which has such a time-out wait its turn.
 */
class JettyTimeOuts implements JettyServerCustomizer {

    @Override
    public void customize(Server server) {
        for (Connector connector : server.getConnectors()) {
            ReflectionTestUtils.setField(connector, "_scheduler", new InTurn(connector.getScheduler()));
        }
    }

    private static final class InTurn extends AbstractLifeCycle implements Scheduler {

        private final Scheduler target;

        InTurn(Scheduler target) {
            this.target = target;
        }

        @Override
        public Task schedule(Runnable task, long delay, TimeUnit unit) {
            return target.schedule(task instanceof AsyncContextEvent event ? () -> timeOut(event) : task, delay, unit);
        }

        private static void timeOut(AsyncContextEvent event) {
            // This takes the lock under which Jetty starts the timer and notes it.
            event.getServletRequestState().isAsyncStarted();
            event.run();
        }
    }
}
