package dev.bookend.cookie;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * What is done to the cookies of every response.
 *
 * @param enabled Whether to repair cookies that browsers would reject, and to apply the other cookie properties.
 * @param sameSite SameSite for cookies that have none. "none" also makes them Secure, and needs CSRF protection.
 * @param partitioned Whether to add Partitioned to every SameSite=None cookie, so that it works where third-party
 *     cookies do not.
 * @param rules Attributes for cookies by name. The first rule that matches overrides the cookie's own attributes.
 * @param legacyBrowsers Whether to leave SameSite=None off for the browsers that reject or misread it.
 */
@ConfigurationProperties("bookend.cookie")
public record CookieProperties(
        @DefaultValue("true") boolean enabled,
        @Nullable SameSite sameSite,
        boolean partitioned,
        @DefaultValue List<Rule> rules,
        boolean legacyBrowsers) {

    public CookieProperties {
        for (int i = 0; i < rules.size(); i++) {
            rules.get(i).validate("bookend.cookie.rules[" + i + "]");
        }
    }

    /** When a browser sends a cookie along with a request from another site. */
    public enum SameSite {

        /** The cookie goes along only when the visitor follows a link. */
        LAX("Lax"),

        /** The cookie never goes along. */
        STRICT("Strict"),

        /** The cookie always goes along. */
        NONE("None");

        private final String attributeValue;

        SameSite(String attributeValue) {
            this.attributeValue = attributeValue;
        }

        String attributeValue() {
            return attributeValue;
        }
    }

    /**
     * Attributes for the cookies of one name. An attribute that is not set is left alone.
     *
     * @param name Name of the cookie, case-sensitive, in which * stands for any characters.
     * @param sameSite SameSite to give the cookie. "none" also makes it Secure.
     * @param secure Whether the cookie is Secure.
     * @param httpOnly Whether the cookie is HttpOnly.
     * @param partitioned Whether the cookie is Partitioned, which also makes it Secure.
     */
    public record Rule(
            @DefaultValue("") String name,
            @Nullable SameSite sameSite,
            @Nullable Boolean secure,
            @Nullable Boolean httpOnly,
            @Nullable Boolean partitioned) {

        public Rule {
            name = name.strip();
        }

        private void validate(String property) {
            if (!name.matches("[^\\s,;=]+")) {
                throw new IllegalArgumentException(
                        "%s.name is '%s'; give each rule one cookie name, such as SESSION or cart_*"
                                .formatted(property, name));
            }
            if (Boolean.FALSE.equals(secure) && (sameSite == SameSite.NONE || Boolean.TRUE.equals(partitioned))) {
                throw new IllegalArgumentException(property
                        + ".secure is false, but browsers reject a SameSite=None or Partitioned cookie that is not"
                        + " Secure; remove one of the two settings");
            }
        }
    }
}
