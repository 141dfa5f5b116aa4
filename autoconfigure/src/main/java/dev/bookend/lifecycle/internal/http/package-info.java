/** Request and response wrappers that watch, hold and replay. They know nothing of the lifecycle. */
@NullMarked
package dev.bookend.lifecycle.internal.http;

import org.jspecify.annotations.NullMarked;
