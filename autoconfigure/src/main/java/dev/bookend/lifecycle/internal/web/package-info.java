/** The filters, interceptors and resolver that say when each step is due. Not for applications. */
@NullMarked
package dev.bookend.lifecycle.internal.web;

import org.jspecify.annotations.NullMarked;
