package dev.bookend.demo.backstage;

import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * One request as the panel draws it.
 *
 * @param live whether more may yet happen, so that the panel should ask again
 */
record Card(RequestOutcome outcome, List<Bar> bars, List<Message> messages, List<Cookie> cookies, boolean live) {

    /** Longer than a durable task waits for the scheduler's next poll. */
    private static final long PATIENCE = TimeUnit.SECONDS.toNanos(6);

    private static final Set<Step.Kind> LATER_WORK =
            Set.of(Step.Kind.RECOUNT, Step.Kind.MAIL, Step.Kind.WEBHOOK, Step.Kind.DUPLICATE);

    static Card of(RequestOutcome outcome, List<Step> steps, List<Message> messages, List<Cookie> cookies) {
        long now = System.nanoTime();
        long start = steps.get(0).start();
        long end = steps.stream().mapToLong(step -> step.endOr(now)).max().orElseThrow();
        List<Bar> bars = steps.stream().map(step -> Bar.of(step, start, end)).toList();
        return new Card(outcome, bars, messages, cookies, now - end < PATIENCE);
    }

    public String duration() {
        return format(outcome.duration().toNanos());
    }

    public String verdict() {
        FailureReason reason = outcome.failureReason();
        if (reason == null) {
            return bars.get(0).kind() == Step.Kind.REPLAY ? "Replayed: the first click has booked" : "Succeeded";
        }
        return switch (reason) {
            case STATUS -> "Failed: its status says so";
            case EXCEPTION -> "Failed: an exception was thrown";
            case BINDING_ERRORS -> "Failed: the form was rejected";
            case MARKED -> "Failed: the handler called markFailed()";
            case COMMIT -> "Failed: the commit did not go through";
        };
    }

    public String transaction() {
        return switch (String.valueOf(outcome.fields().get("tx"))) {
            case "committed" -> "Committed";
            case "rolled_back" -> "Rolled back, no rows kept";
            case "commit_failed" -> "Commit failed, no rows kept";
            case "in_doubt" -> "In doubt: the connection was lost";
            default -> "None";
        };
    }

    public String queries() {
        Map<String, Object> fields = outcome.fields();
        if (!(fields.get("db_queries") instanceof Integer count) || count == 0) {
            return "None";
        }
        String queries = count + " in " + fields.get("db_ms") + " ms";
        Object repeats = fields.get("db_repeats");
        return repeats == null ? queries : queries + ", one of them " + repeats + " times";
    }

    public List<String> logWords() {
        return outcome.fields().entrySet().stream()
                .map(field -> field.getKey() + "=" + field.getValue())
                .toList();
    }

    public List<Bar> work() {
        return bars.stream().filter(bar -> LATER_WORK.contains(bar.kind())).toList();
    }

    private static String format(long nanos) {
        double millis = nanos / 1e6;
        return millis < 1000
                ? String.format(Locale.ROOT, millis < 10 ? "%.1f ms" : "%.0f ms", millis)
                : String.format(Locale.ROOT, "%.1f s", millis / 1000);
    }

    /** A step, placed on its card in percent of the whole. */
    record Bar(Step.Kind kind, Step.State state, double left, double width, String duration) {

        private static final double THINNEST = 1.5;

        static Bar of(Step step, long start, long end) {
            double scale = 100.0 / Math.max(1, end - start);
            long nanos = step.endOr(end) - step.start();
            double width = Math.max(THINNEST, nanos * scale);
            double left = Math.min((step.start() - start) * scale, 100 - width);
            return new Bar(step.kind(), step.state(), left, width, format(nanos));
        }

        public String label() {
            return kind.label();
        }
    }

    /** A flash message, and whether this request has shown, withdrawn or kept it. */
    record Message(String fate, String text) {

        /** Compares the messages that were waiting before the handler, during it, and as the headers left. */
        static List<Message> fates(List<FlashMessage> before, List<FlashMessage> between, List<FlashMessage> after) {
            List<Message> fates = new ArrayList<>();
            without(before, after).forEach(message -> fates.add(new Message("shown", message.text())));
            without(without(between, before), after)
                    .forEach(message -> fates.add(new Message("withdrawn", message.text())));
            after.forEach(message -> fates.add(new Message("kept", message.text())));
            return fates;
        }

        private static List<FlashMessage> without(List<FlashMessage> messages, List<FlashMessage> others) {
            List<FlashMessage> rest = new ArrayList<>(messages);
            others.forEach(rest::remove);
            return rest;
        }
    }

    /** A {@code Set-Cookie} header that was sent, or that the handler set in vain. */
    record Cookie(String header, boolean withdrawn) {

        /** Compares by name, since Bookend adds attributes on the way out. */
        static List<Cookie> fates(List<String> set, List<String> sent) {
            List<String> sentNames = sent.stream().map(Cookie::nameIn).toList();
            return Stream.concat(
                            set.stream()
                                    .filter(header -> !sentNames.contains(nameIn(header)))
                                    .map(header -> new Cookie(header, true)),
                            sent.stream().map(header -> new Cookie(header, false)))
                    .toList();
        }

        private static String nameIn(String header) {
            return header.split("=", 2)[0];
        }
    }
}
