package dev.bookend.internal.jdbc;

/** When Bookend creates a table that is missing. */
public enum InitializeSchema {
    /** In any database. */
    ALWAYS,
    /** Only in an in-memory database. */
    EMBEDDED,
    /** Never: the application's migrations do. */
    NEVER
}
