package dev.bookend.flash;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import java.time.Duration;
import java.util.List;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * Where flash messages wait, and for how long.
 *
 * @param enabled Whether messages are kept. If not, they are ignored.
 * @param store Where messages wait. The cookie is signed, readable by its owner, and replayable until it expires.
 * @param secrets Keys of at least 32 characters for the cookie store. The first signs, and all verify.
 * @param cookieName Name of the cookie store's cookie.
 * @param maxAge How long an unread message waits.
 * @param withdraw Categories of the messages that a failed request takes back.
 * @param htmx Whether an htmx request that does not redirect gets its messages in HX-Trigger, as the event "flash".
 */
@ConfigurationProperties("bookend.flash")
public record FlashProperties(
        @DefaultValue("true") boolean enabled,
        @DefaultValue("session") Store store,
        @DefaultValue List<String> secrets,
        @DefaultValue("bookend_flash") String cookieName,
        @DefaultValue("5m") @DurationUnit(SECONDS) Duration maxAge,
        @DefaultValue("success") List<String> withdraw,
        boolean htmx) {

    public FlashProperties {
        cookieName = cookieName.strip();
        BadValueException.check(
                cookieName.matches("[A-Za-z0-9._-]{1,64}"),
                "cookie-name",
                "Use up to 64 letters, digits, dots, dashes and underscores, such as bookend_flash");
        BadValueException.check(
                maxAge.compareTo(Duration.ofSeconds(1)) >= 0 && maxAge.compareTo(Duration.ofDays(365)) <= 0,
                "max-age",
                "Use a duration from 1s to 365d, such as 5m");
    }

    /** Leaves out the secrets, which a record would show. */
    @Override
    public String toString() {
        return "FlashProperties[store=" + store + "]";
    }

    /** Where messages wait. */
    public enum Store {

        /** In the HTTP session, which is started when a message has to wait. */
        SESSION,

        /** In a signed cookie, and in the session what does not fit into 2 KB. */
        COOKIE
    }
}
