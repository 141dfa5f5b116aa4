/** The gauges and the Actuator endpoint. */
@NullMarked
package dev.bookend.durable.internal.monitor;

import org.jspecify.annotations.NullMarked;
