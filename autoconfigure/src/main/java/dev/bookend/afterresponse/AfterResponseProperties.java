package dev.bookend.afterresponse;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.Assert;

/** The properties of after-response work. */
@ConfigurationProperties("bookend.after-response")
public class AfterResponseProperties {

    /** Whether work runs on an executor. When it does not, it runs on the request's thread once the request is over. */
    private boolean enabled = true;

    /** Number of requests whose work runs at once. Keep it below the size of the connection pool. */
    private int concurrency = 8;

    /** Number of requests whose work may wait. When the queue is full, requests that add work slow down. */
    private int queueCapacity = 10000;

    /**
     * Number of server threads that may wait for room in a full queue. Past it, requests that add work get a 503. By
     * default, half of the server's threads.
     */
    private @Nullable Integer maxWaiting;

    /** How long a full queue may stand still before requests that add work get a 503. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration stallTimeout = Duration.ofSeconds(10);

    /** How long shutdown waits for work to finish. What is left is logged. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration shutdownTimeout = Duration.ofSeconds(30);

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public int getConcurrency() {
        return concurrency;
    }

    public void setConcurrency(int concurrency) {
        Assert.isTrue(concurrency > 0, "Use 1 or more, such as 8");
        this.concurrency = concurrency;
    }

    public int getQueueCapacity() {
        return queueCapacity;
    }

    public void setQueueCapacity(int queueCapacity) {
        Assert.isTrue(queueCapacity > 0, "Use 1 or more, such as 10000");
        this.queueCapacity = queueCapacity;
    }

    public @Nullable Integer getMaxWaiting() {
        return maxWaiting;
    }

    public void setMaxWaiting(@Nullable Integer maxWaiting) {
        Assert.isTrue(maxWaiting == null || maxWaiting >= 0, "Use 0 or more, such as 100");
        this.maxWaiting = maxWaiting;
    }

    public Duration getStallTimeout() {
        return stallTimeout;
    }

    public void setStallTimeout(Duration stallTimeout) {
        Assert.isTrue(stallTimeout.compareTo(Duration.ZERO) > 0, "Use a positive duration, such as 10s");
        this.stallTimeout = stallTimeout;
    }

    public Duration getShutdownTimeout() {
        return shutdownTimeout;
    }

    public void setShutdownTimeout(Duration shutdownTimeout) {
        Assert.isTrue(!shutdownTimeout.isNegative(), "Use a duration of zero or more, such as 30s");
        this.shutdownTimeout = shutdownTimeout;
    }
}
