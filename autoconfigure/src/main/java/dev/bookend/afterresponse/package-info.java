/** Work that runs once the response has been sent. */
@NullMarked
package dev.bookend.afterresponse;

import org.jspecify.annotations.NullMarked;
