package dev.bookend.flash;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;

/** Where flash messages wait, and for how long. */
@ConfigurationProperties("bookend.flash")
public class FlashProperties {

    /** Whether messages are kept. If not, they are ignored. */
    private boolean enabled = true;

    /** Where messages wait. The cookie is signed, readable by its owner, and replayable until it expires. */
    private Store store = Store.SESSION;

    /** Keys of at least 32 characters for the cookie store. The first signs, and all verify. */
    private List<String> secrets = new ArrayList<>();

    /** Name of the cookie store's cookie. */
    private String cookieName = "bookend_flash";

    /** How long an unread message waits. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration maxAge = Duration.ofMinutes(5);

    /** Categories of the messages that a failed request takes back. */
    private List<String> withdraw = new ArrayList<>(List.of("success"));

    /** Whether an htmx request that does not redirect gets its messages in HX-Trigger, as the event "flash". */
    private boolean htmx;

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public Store getStore() {
        return store;
    }

    public void setStore(Store store) {
        this.store = store;
    }

    public List<String> getSecrets() {
        return secrets;
    }

    public void setSecrets(List<String> secrets) {
        this.secrets = secrets;
    }

    public String getCookieName() {
        return cookieName;
    }

    public void setCookieName(String cookieName) {
        if (!cookieName.strip().matches("[A-Za-z0-9._-]{1,64}")) {
            throw new IllegalArgumentException(
                    "Use up to 64 letters, digits, dots, dashes and underscores, such as bookend_flash");
        }
        this.cookieName = cookieName.strip();
    }

    public Duration getMaxAge() {
        return maxAge;
    }

    public void setMaxAge(Duration maxAge) {
        if (maxAge.compareTo(Duration.ofSeconds(1)) < 0 || maxAge.compareTo(Duration.ofDays(365)) > 0) {
            throw new IllegalArgumentException("Use a duration from 1s to 365d, such as 5m");
        }
        this.maxAge = maxAge;
    }

    public List<String> getWithdraw() {
        return withdraw;
    }

    public void setWithdraw(List<String> withdraw) {
        this.withdraw = withdraw;
    }

    public boolean isHtmx() {
        return htmx;
    }

    public void setHtmx(boolean htmx) {
        this.htmx = htmx;
    }

    /** Where messages wait. */
    public enum Store {

        /** In the HTTP session, which is started when a message has to wait. */
        SESSION,

        /** In a signed cookie, and in the session what does not fit into 2 KB. */
        COOKIE
    }
}
