package dev.bookend.sql;

import org.springframework.boot.context.properties.ConfigurationProperties;

/** The properties of the watch on each request's SQL. */
@ConfigurationProperties("bookend.sql")
public class SqlProperties {

    /** Whether to count and time each request's statements, and its wait for a connection. */
    private boolean enabled;

    /** How often one SELECT has to run in a request to be reported as an N+1, or 0 for never. */
    private int repeatThreshold = 10;

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public int getRepeatThreshold() {
        return repeatThreshold;
    }

    public void setRepeatThreshold(int repeatThreshold) {
        if (repeatThreshold < 0 || repeatThreshold == 1) {
            throw new IllegalArgumentException("Use a number from 2 up, such as 10, or 0 for never");
        }
        this.repeatThreshold = repeatThreshold;
    }
}
