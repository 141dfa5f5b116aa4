/** The seam between the lifecycle and the features. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.lifecycle.internal;

import org.jspecify.annotations.NullMarked;
