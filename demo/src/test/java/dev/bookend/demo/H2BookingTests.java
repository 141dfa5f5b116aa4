package dev.bookend.demo;

import dev.bookend.demo.support.Demo;

class H2BookingTests extends BookingContract {

    H2BookingTests() {
        super(Demo.shared());
    }
}
