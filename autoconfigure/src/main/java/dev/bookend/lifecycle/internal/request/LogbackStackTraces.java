package dev.bookend.lifecycle.internal.request;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.InitializingBean;

/**
 * Notices which errors and stack traces the application logs itself, as many an {@code @ExceptionHandler} does. Only
 * the logging system can tell, so this is an appender of the root logger that writes nothing.
 */
public final class LogbackStackTraces implements Feature, InitializingBean, DisposableBean {

    private final @Nullable Logger root = LoggerFactory.getILoggerFactory() instanceof LoggerContext context
            ? context.getLogger(Logger.ROOT_LOGGER_NAME)
            : null;
    private final Listener listener;

    public LogbackStackTraces(CurrentExchange current) {
        listener = new Listener(current);
    }

    @Override
    public void afterPropertiesSet() {
        if (root != null && !root.isAttached(listener)) {
            listener.setContext(root.getLoggerContext());
            listener.setName("bookendStackTraces");
            listener.start();
            root.addAppender(listener);
        }
    }

    /**
     * Attaches the appender again before any exception handler runs, since Logback drops it when it is reconfigured.
     */
    @Override
    public void bodyDiscarded(Exchange exchange) {
        afterPropertiesSet();
    }

    @Override
    public void destroy() {
        if (root != null) {
            root.detachAppender(listener);
        }
    }

    private static final class Listener extends UnsynchronizedAppenderBase<ILoggingEvent> {

        private final CurrentExchange current;

        Listener(CurrentExchange current) {
            this.current = current;
        }

        /** Spares every other event the base class's guard against recursion. */
        @Override
        public void doAppend(ILoggingEvent event) {
            if (event.getThrowableProxy() != null || event.getLevel().isGreaterOrEqual(Level.ERROR)) {
                super.doAppend(event);
            }
        }

        @Override
        protected void append(ILoggingEvent event) {
            Exchange exchange = current.get();
            if (exchange != null && event.getThrowableProxy() instanceof ThrowableProxy proxy) {
                StackTraces.loggedElsewhere(exchange, proxy.getThrowable());
            }
            if (exchange != null && event.getLevel().isGreaterOrEqual(Level.ERROR)) {
                StackTraces.errorLogged(exchange, event.getThrowableProxy() != null);
            }
        }
    }
}
