package dev.bookend.benchmark;

import java.util.Locale;
import java.util.stream.DoubleStream;

/** A median, with the lowest and the highest value. */
record Spread(double median, double low, double high) {

    static Spread of(DoubleStream values) {
        double[] sorted = values.sorted().toArray();
        int last = sorted.length - 1;
        return new Spread((sorted[last / 2] + sorted[(last + 1) / 2]) / 2, sorted[0], sorted[last]);
    }

    String format(String number) {
        return String.format(Locale.ROOT, number + " (" + number + " to " + number + ")", median, low, high);
    }
}
