/** For the tests of applications: Bookend under MockMvc and in slices, and recording fakes of its beans. */
@NullMarked
package dev.bookend.test;

import org.jspecify.annotations.NullMarked;
