/** Puts the request id on Sentry's events, if the application has Sentry. There is nothing here to call. */
@NullMarked
package dev.bookend.sentry;

import org.jspecify.annotations.NullMarked;
