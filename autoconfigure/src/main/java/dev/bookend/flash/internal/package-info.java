/**
 * What idempotency keys and the test support use of flash messages. Not for applications: it may change in any release.
 */
@NullMarked
package dev.bookend.flash.internal;

import org.jspecify.annotations.NullMarked;
