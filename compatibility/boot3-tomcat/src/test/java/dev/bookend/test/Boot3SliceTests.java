package dev.bookend.test;

import dev.bookend.test.shop.Mailer;
import org.springframework.boot.test.autoconfigure.web.servlet.WebMvcTest;
import org.springframework.context.annotation.Import;

/** Boot 3 has no means for a library to add to what a slice scans for. */
@WebMvcTest
@Import({Mailer.Stamp.class, Mailer.Audit.class})
class Boot3SliceTests extends SliceContract {}
