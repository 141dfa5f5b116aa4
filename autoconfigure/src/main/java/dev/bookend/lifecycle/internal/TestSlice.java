package dev.bookend.lifecycle.internal;

/** A bean that says that this application is a test's slice, from which the database is missing on purpose. */
public record TestSlice() {}
