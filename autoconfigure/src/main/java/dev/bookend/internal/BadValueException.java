package dev.bookend.internal;

/**
 * Refuses a property's value, with the remedy as its message. Of a failure in a record's constructor, Boot knows only
 * the record's prefix, so this exception carries the rest of the key.
 */
public final class BadValueException extends IllegalArgumentException {

    private final String key;

    public BadValueException(String key, String remedy) {
        super(remedy);
        this.key = key;
    }

    /** Throws unless the value of this key, such as {@code max-age}, is valid. */
    public static void check(boolean valid, String key, String remedy) {
        if (!valid) {
            throw new BadValueException(key, remedy);
        }
    }

    public String key() {
        return key;
    }
}
