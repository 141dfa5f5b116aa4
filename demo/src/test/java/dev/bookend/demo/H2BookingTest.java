package dev.bookend.demo;

import dev.bookend.demo.support.Demo;

class H2BookingTest extends BookingContract {

    H2BookingTest() {
        super(Demo.shared());
    }
}
