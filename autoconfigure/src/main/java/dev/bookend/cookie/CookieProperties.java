package dev.bookend.cookie;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;

/** What is done to the cookies of every response. */
@ConfigurationProperties("bookend.cookie")
public class CookieProperties {

    /** Whether to repair cookies that browsers would reject, and to apply the other cookie properties. */
    private boolean enabled = true;

    /** SameSite for cookies that have none. "none" also makes them Secure, and needs CSRF protection. */
    private @Nullable SameSite sameSite;

    /** Whether to add Partitioned to every SameSite=None cookie, so that it works where third-party cookies do not. */
    private boolean partitioned;

    /** Attributes for cookies by name. The first rule that matches overrides the cookie's own attributes. */
    private List<Rule> rules = new ArrayList<>();

    /** Whether to leave SameSite=None off for the browsers that reject or misread it. */
    private boolean legacyBrowsers;

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public @Nullable SameSite getSameSite() {
        return sameSite;
    }

    public void setSameSite(@Nullable SameSite sameSite) {
        this.sameSite = sameSite;
    }

    public boolean isPartitioned() {
        return partitioned;
    }

    public void setPartitioned(boolean partitioned) {
        this.partitioned = partitioned;
    }

    public List<Rule> getRules() {
        return rules;
    }

    public void setRules(List<Rule> rules) {
        for (int i = 0; i < rules.size(); i++) {
            rules.get(i).validate("bookend.cookie.rules[" + i + "]");
        }
        this.rules = rules;
    }

    public boolean isLegacyBrowsers() {
        return legacyBrowsers;
    }

    public void setLegacyBrowsers(boolean legacyBrowsers) {
        this.legacyBrowsers = legacyBrowsers;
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

    /** Attributes for the cookies of one name. An attribute that is not set is left alone. */
    public static class Rule {

        /** Name of the cookie, case-sensitive, in which * stands for any characters. */
        private String name = "";

        /** SameSite to give the cookie. "none" also makes it Secure. */
        private @Nullable SameSite sameSite;

        /** Whether the cookie is Secure. */
        private @Nullable Boolean secure;

        /** Whether the cookie is HttpOnly. */
        private @Nullable Boolean httpOnly;

        /** Whether the cookie is Partitioned, which also makes it Secure. */
        private @Nullable Boolean partitioned;

        public String getName() {
            return name;
        }

        public void setName(String name) {
            this.name = name.strip();
        }

        public @Nullable SameSite getSameSite() {
            return sameSite;
        }

        public void setSameSite(@Nullable SameSite sameSite) {
            this.sameSite = sameSite;
        }

        public @Nullable Boolean getSecure() {
            return secure;
        }

        public void setSecure(@Nullable Boolean secure) {
            this.secure = secure;
        }

        public @Nullable Boolean getHttpOnly() {
            return httpOnly;
        }

        public void setHttpOnly(@Nullable Boolean httpOnly) {
            this.httpOnly = httpOnly;
        }

        public @Nullable Boolean getPartitioned() {
            return partitioned;
        }

        public void setPartitioned(@Nullable Boolean partitioned) {
            this.partitioned = partitioned;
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
