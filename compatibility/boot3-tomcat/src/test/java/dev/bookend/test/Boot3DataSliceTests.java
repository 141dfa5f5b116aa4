package dev.bookend.test;

import org.springframework.boot.test.autoconfigure.orm.jpa.DataJpaTest;

@DataJpaTest
class Boot3DataSliceTests extends DataSliceContract {}
