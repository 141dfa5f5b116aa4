/** What other packages read of the SQL that is watched. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.sql.internal;

import org.jspecify.annotations.NullMarked;
