package dev.bookend.transaction;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A handler that is made of steps, and how it is called. */
record GeneratedCase(List<Step> steps, boolean keyed, boolean retried) {

    static GeneratedCase of(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        List<Step> steps = new ArrayList<>();
        for (int i = random.nextInt(1, 9); i > 0; i--) {
            steps.add(pick(random, false));
        }
        if (random.nextInt(3) > 0) {
            steps.add(random.nextInt(steps.size() + 1), pick(random, true));
        }
        return new GeneratedCase(steps, random.nextInt(4) == 0, random.nextInt(4) == 0);
    }

    private static Step pick(SplittableRandom random, boolean fault) {
        List<Step> choices = Arrays.stream(Step.values())
                .filter(step -> step.compareTo(Step.THROW) >= 0 == fault)
                .flatMap(step -> Collections.nCopies(step.weight, step).stream())
                .toList();
        return choices.get(random.nextInt(choices.size()));
    }

    /** Each case that is this one with one thing less. */
    Stream<GeneratedCase> simpler() {
        Stream<GeneratedCase> shorter = IntStream.range(0, steps.size()).mapToObj(index -> {
            List<Step> fewer = new ArrayList<>(steps);
            fewer.remove(index);
            return new GeneratedCase(fewer, keyed, retried);
        });
        return Stream.concat(
                        shorter,
                        Stream.of(new GeneratedCase(steps, false, retried), new GeneratedCase(steps, keyed, false)))
                .filter(other -> !other.equals(this));
    }

    /** The steps from {@code THROW} on are faults. Those that wait for the database's timers are rare. */
    enum Step {
        JDBC_WRITE(16),
        DIRECT_ENTITY_WRITE(8),
        SERVICE(16),
        SERVICE_SUPPORTS(4),
        SERVICE_NESTED(3),
        SERVICE_REQUIRES_NEW(6),
        SERVICE_SERIALIZABLE(3),
        TEMPLATE(4),
        SECOND_MANAGER(3),
        CACHE_READ(10),
        CACHE_PUT(6),
        CACHE_EVICT(6),
        OTHER_NODE_CHANGES_CACHED_ROW(8),
        SESSION_CHANGE(8),
        FLASH(6),
        AFTER_RESPONSE_TASK(6),
        DURABLE_TASK(6),
        FLUSH_RESPONSE(4),
        FLUSH_ENTITIES(4),
        LARGE_BODY(4),
        FORWARD(3),
        UNWRAP(2),
        THROW(12),
        STATUS_422(12),
        CONFLICT_AT_FIRST_ATTEMPT(8),
        CAUGHT_SQL_ERROR(10),
        CAUGHT_SERVICE_FAILURE(6),
        CAUGHT_NESTED_FAILURE(6),
        CAUGHT_SECOND_MANAGER_FAILURE(6),
        DEADLOCK(3),
        CAUGHT_DEADLOCK(6),
        WAIT_FOR_OWN_LOCK(1),
        CONNECTION_KILLED(6),
        COMMIT_REFUSED(10),
        COMMIT_LOST(4),
        ANSWER_TO_COMMIT_LOST(4);

        private final int weight;

        Step(int weight) {
            this.weight = weight;
        }
    }
}
