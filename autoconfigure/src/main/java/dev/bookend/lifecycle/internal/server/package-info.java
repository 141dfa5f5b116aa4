/** Everything that differs between Tomcat, Jetty, MockMvc and other containers. */
@NullMarked
package dev.bookend.lifecycle.internal.server;

import org.jspecify.annotations.NullMarked;
