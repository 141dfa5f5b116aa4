/** The application under the soak. */
@NullMarked
package dev.bookend.benchmark.soak.app;

import org.jspecify.annotations.NullMarked;
