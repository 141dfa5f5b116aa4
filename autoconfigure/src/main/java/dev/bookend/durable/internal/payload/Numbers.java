package dev.bookend.durable.internal.payload;

/**
 * How to read the numbers whose type a payload does not declare, as in a {@code Map<String, Object>}, if not as the
 * {@code Integer} or {@code Double} that JSON suggests. The constants' names are stored.
 */
public enum Numbers {
    LONGS,
    DECIMALS,
    LONGS_AND_DECIMALS;

    boolean longs() {
        return this != DECIMALS;
    }

    boolean decimals() {
        return this != LONGS;
    }
}
