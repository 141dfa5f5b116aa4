/** What the packages above share with after-response work. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.afterresponse.internal;

import org.jspecify.annotations.NullMarked;
