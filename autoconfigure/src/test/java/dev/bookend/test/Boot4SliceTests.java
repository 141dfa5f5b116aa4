package dev.bookend.test;

import org.springframework.boot.webmvc.test.autoconfigure.WebMvcTest;

/** Boot 4 finds the application's hooks and listeners by itself. */
@WebMvcTest
class Boot4SliceTests extends SliceContract {}
