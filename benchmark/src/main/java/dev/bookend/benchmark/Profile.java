package dev.bookend.benchmark;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordedFrame;
import jdk.jfr.consumer.RecordingFile;

/**
 * Bookend's share of a flight recording. A sample is charged to the innermost method of Bookend on its stack, with what
 * that calls in the JDK, Spring, Micrometer or Logback, but not with what it only passes on to Tomcat.
 */
final class Profile {

    private static final String NOT_OURS = "";
    private static final int METHODS_SHOWN = 12;

    private final Map<String, Long> cpu = new HashMap<>();
    private final Map<String, Long> allocation = new HashMap<>();

    Profile(Path recording) throws IOException {
        try (RecordingFile file = new RecordingFile(recording)) {
            while (file.hasMoreEvents()) {
                RecordedEvent event = file.readEvent();
                if (event.getEventType().getName().equals("jdk.ExecutionSample")) {
                    cpu.merge(owner(event), 1L, Long::sum);
                } else if (event.hasField("tlabSize")) {
                    allocation.merge(owner(event), event.getLong("tlabSize"), Long::sum);
                }
            }
        }
    }

    private static String owner(RecordedEvent event) {
        if (event.getStackTrace() == null) {
            return NOT_OURS;
        }
        for (RecordedFrame frame : event.getStackTrace().getFrames()) {
            String type = frame.getMethod().getType().getName();
            if (type.startsWith("org.apache.catalina.") || type.startsWith("dev.bookend.benchmark.")) {
                return NOT_OURS;
            }
            if (type.startsWith("dev.bookend.") && !type.contains("$$Lambda")) {
                return type.substring(type.lastIndexOf('.') + 1) + "."
                        + frame.getMethod().getName();
            }
        }
        return NOT_OURS;
    }

    void print(PrintStream out, Round round) {
        print(out, "% of samples in Java code", cpu, 100);
        print(out, "bytes of %.0f a request".formatted(round.bytes()), allocation, round.bytes());
    }

    private static void print(PrintStream out, String unit, Map<String, Long> weights, double whole) {
        long total = weights.values().stream().mapToLong(Long::longValue).sum();
        double scale = whole / total;
        out.printf("%n%8.1f %s, of which%n", (total - weights.getOrDefault(NOT_OURS, 0L)) * scale, unit);
        weights.entrySet().stream()
                .filter(method -> !method.getKey().equals(NOT_OURS))
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .limit(METHODS_SHOWN)
                .forEach(method -> out.printf("%8.1f   %s%n", method.getValue() * scale, method.getKey()));
    }
}
