/** For applications' tests: Bookend under MockMvc, and recording fakes of its beans for plain unit tests. */
@NullMarked
package dev.bookend.test;

import org.jspecify.annotations.NullMarked;
