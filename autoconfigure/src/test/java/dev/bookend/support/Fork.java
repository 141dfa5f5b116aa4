package dev.bookend.support;

/** Tests run in several JVMs at once, which share the database servers. */
public final class Fork {

    private Fork() {}

    /** A name for a schema or a database that no other JVM of this run uses. */
    public static String own(String name) {
        return name + "_" + System.getProperty("bookend.fork", "fork1");
    }
}
