/** The ten steps of a request, and what is known about it. Not for applications. */
@NullMarked
package dev.bookend.lifecycle.internal.request;

import org.jspecify.annotations.NullMarked;
