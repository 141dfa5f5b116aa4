package dev.bookend.lifecycle.internal.server;

/** The largest posted form that a container parses. A negative number stands for no limit, as it does there. */
public record FormLimits(int bytes, int fields) {

    /** Tomcat's defaults, for a container that does not tell its own. */
    static final FormLimits USUAL = new FormLimits(2 * 1024 * 1024, 10_000);

    public FormLimits {
        bytes = bytes < 0 ? Integer.MAX_VALUE - 8 : bytes;
        fields = fields < 0 ? Integer.MAX_VALUE : fields;
    }
}
