package dev.bookend.test;

import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;

@DataJpaTest
class Boot4DataSliceTests extends DataSliceContract {}
