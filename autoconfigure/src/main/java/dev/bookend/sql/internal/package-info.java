/** What the test support reads of a request's SQL. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.sql.internal;

import org.jspecify.annotations.NullMarked;
