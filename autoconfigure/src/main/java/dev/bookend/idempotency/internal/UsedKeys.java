package dev.bookend.idempotency.internal;

/** A bean that stands in for the table of keys, in a test that has no database. It keeps no responses. */
public interface UsedKeys {

    /** The bean's name where a test's controllers are no beans, so that nothing shows whether they take keys. */
    String STANDALONE_BEAN_NAME = "bookendStandaloneKeys";

    boolean contains(String id);

    void add(String id);
}
