package dev.bookend.demo.backstage;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import jakarta.annotation.PostConstruct;
import jakarta.annotation.PreDestroy;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/** Records each request's log line, as it was logged. */
@Component
class LogWatcher extends UnsynchronizedAppenderBase<ILoggingEvent> {

    private final Logger requestLog = (Logger) LoggerFactory.getLogger("dev.bookend.request");

    private final Timelines timelines;

    LogWatcher(Timelines timelines) {
        this.timelines = timelines;
    }

    @PostConstruct
    void attach() {
        setContext(requestLog.getLoggerContext());
        start();
        requestLog.addAppender(this);
    }

    @PreDestroy
    void detach() {
        requestLog.detachAppender(this);
    }

    @Override
    protected void append(ILoggingEvent event) {
        timelines.current().ifPresent(timeline -> timeline.logged(event.getFormattedMessage()));
    }
}
