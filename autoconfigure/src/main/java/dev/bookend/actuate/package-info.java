/** The Actuator endpoint {@code bookend}: what is on, and what requests are doing. */
@NullMarked
package dev.bookend.actuate;

import org.jspecify.annotations.NullMarked;
