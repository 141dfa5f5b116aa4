/** What the log line and the Actuator endpoint have in common. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.timing.internal;

import org.jspecify.annotations.NullMarked;
