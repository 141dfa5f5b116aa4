/** The panel that stages failures and draws each request as a timeline. */
@NullMarked
package dev.bookend.demo.backstage;

import org.jspecify.annotations.NullMarked;
