/** Any transaction of the application, with JDBC and JPA behind it: what the database really did. */
@NullMarked
package dev.bookend.transaction.internal.resource;

import org.jspecify.annotations.NullMarked;
