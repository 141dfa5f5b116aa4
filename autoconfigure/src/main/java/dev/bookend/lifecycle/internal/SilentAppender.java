package dev.bookend.lifecycle.internal;

/** An appender of Bookend's own that only listens, so that nothing has to be prepared for it. */
public interface SilentAppender {}
