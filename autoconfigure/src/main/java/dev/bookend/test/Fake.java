package dev.bookend.test;

/** A bean that remembers what a test has done, and that {@link ResetFakesListener} empties for the next test. */
abstract class Fake {

    abstract void reset();
}
