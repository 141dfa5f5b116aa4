package dev.bookend.demo.boxoffice;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The seating plan of a show. Every venue has the same one.
 *
 * @param show the show
 * @param taken the seats that are sold
 */
public record SeatMap(Show show, Set<String> taken) {

    static final String SEAT = "[A-F]([1-9]|10)";

    private static final List<Row> ROWS =
            Stream.of("A", "B", "C", "D", "E", "F").map(Row::named).toList();

    /** Returns the rows, from the stage backwards. */
    public List<Row> rows() {
        return ROWS;
    }

    /** Returns the seats that are still for sale, from the stage backwards. */
    public List<String> free() {
        return seats().filter(seat -> !taken.contains(seat)).toList();
    }

    static List<String> inPlanOrder(List<String> chosen) {
        return seats().filter(chosen::contains).toList();
    }

    /** Returns every seat, from the stage backwards. */
    public static Stream<String> seats() {
        return ROWS.stream().flatMap(row -> row.seats().stream());
    }

    /**
     * A row of seats.
     *
     * @param name its letter
     * @param seats its seats, such as {@code C4}
     */
    public record Row(String name, List<String> seats) {

        private static Row named(String name) {
            return new Row(
                    name,
                    IntStream.rangeClosed(1, 10)
                            .mapToObj(number -> name + number)
                            .toList());
        }
    }
}
