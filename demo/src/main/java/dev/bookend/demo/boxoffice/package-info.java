/** The application, as you would write it. It knows nothing of the panel that watches it. */
@NullMarked
package dev.bookend.demo.boxoffice;

import org.jspecify.annotations.NullMarked;
