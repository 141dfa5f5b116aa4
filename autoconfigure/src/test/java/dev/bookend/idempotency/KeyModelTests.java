package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.server.ResponseStatusException;

/**
 * Sends random sequences of submissions, repeats, callers and failures to two nodes, and compares each answer and the
 * data with a simple model. {@code -Dseeds=1000} tries more, and {@code -Ddatabase=POSTGRESQL} another database.
 */
class KeyModelTests extends ShopFixture {

    private static final int SEEDS = Integer.getInteger("seeds", 12);

    private static final int STEPS = 40;

    private final List<Visitor> visitors = new ArrayList<>();

    private final Set<String> answersSeen = new TreeSet<>();

    private TestApp otherNode;

    KeyModelTests() {
        super(DatabaseServer.valueOf(System.getProperty("database", "H2")));
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop;
    }

    @BeforeAll
    void startTheOtherNode() {
        otherNode = startWithoutPurge(shop());
        visitors.addAll(List.of(
                new Visitor("ann", "ann", "X-User", "ann"),
                new Visitor("bob", "bob", "X-User", "bob"),
                new Visitor("ann in the south", "ann", "X-User", "ann", "X-Tenant", "south"),
                new Visitor("cat", "", "X-Api-Key", "cat"),
                new Visitor("dan", "", "Authorization", "Bearer dan"),
                new Visitor("nobody", "")));
    }

    @AfterAll
    void stopTheOtherNode() {
        otherNode.close();
    }

    @Test
    void eachIntentIsWrittenOnceEachSuccessIsTrueAndNoResponseCrossesCallers() {
        for (int seed = 0; seed < SEEDS; seed++) {
            newKey();
            Random random = new Random(seed * 7919L);
            String path = Shop.path("keyed", this::handle);
            Model model = new Model();
            List<Step> steps = new ArrayList<>();
            while (steps.size() < STEPS) {
                Step step = next(steps, random);
                steps.add(step);
                try {
                    model.check(step, send(path, step, random));
                } catch (AssertionError ex) {
                    throw new AssertionError("Seed " + seed + ", after " + steps + ": " + ex.getMessage(), ex);
                }
            }
        }

        assertThat(answersSeen).containsExactly("done", "failed", "other caller", "other request", "ran", "replayed");
    }

    /** Half of the steps vary an earlier one, so that keys meet again. */
    private Step next(List<Step> earlier, Random random) {
        Step like = earlier.isEmpty() || random.nextBoolean() ? null : pick(earlier, random);
        boolean form = like != null ? like.form() : random.nextBoolean();
        return new Step(
                like != null && random.nextInt(4) > 0 ? like.visitor() : pick(visitors, random),
                form,
                like != null ? like.key() : (form ? "form" : "header") + random.nextInt(4),
                like != null && random.nextInt(3) > 0 ? like.text() : pick(List.of("A", "B"), random),
                random.nextBoolean() ? Fate.SUCCEEDS : pick(List.of(Fate.values()), random),
                random.nextInt(4) == 0 ? 3 : 1);
    }

    private static <T> T pick(List<T> choices, Random random) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** Sends the step's copies at once, each until it is not told to come back. */
    private List<Reply> send(String path, Step step, Random random) {
        List<CompletableFuture<Reply>> copies = new ArrayList<>();
        for (int copy = 0; copy < step.copies(); copy++) {
            Client node = (random.nextBoolean() ? app : otherNode).client();
            List<String> headers = new ArrayList<>(List.of(step.visitor().headers()));
            headers.addAll(List.of("X-Fate", step.fate().name(), "X-Note", step.note()));
            String body;
            if (step.form()) {
                headers.addAll(List.of("Content-Type", "application/x-www-form-urlencoded"));
                body = "text=" + step.text() + "&" + Idempotency.FIELD + "=" + key + step.key();
            } else {
                headers.addAll(List.of("Content-Type", "application/json", Idempotency.HEADER, key + step.key()));
                body = pick(List.of("{\"n\":1,\"text\":\"%s\"}", "{ \"text\": \"%s\", \"n\": 1 }"), random)
                        .formatted(step.text());
            }
            copies.add(later(() -> {
                AtomicReference<Reply> last = new AtomicReference<>();
                Wait.until("an answer", () -> {
                    last.set(node.send("POST", path, BodyPublishers.ofString(body), headers.toArray(String[]::new)));
                    return last.get().status() != 409;
                });
                return last.get();
            }));
        }
        return copies.stream().map(CompletableFuture::join).toList();
    }

    /** A success says whose request it was, what it asked for, and which row it wrote. */
    private Object handle(Shop.Call call) {
        String note = call.request().getHeader("X-Note");
        Callable<Object> write = () -> note + " " + call.buy(key);
        Fate fate = Fate.valueOf(call.request().getHeader("X-Fate"));
        if (fate == Fate.CALLABLE_SUCCEEDS || fate == Fate.CALLABLE_FAILS) {
            return (Callable<Object>) () -> ResponseEntity.status(fate.status).body(write.call());
        }
        ResponseEntity<String> answer = ResponseEntity.status(fate.status).body(note + " " + call.buy(key));
        return switch (fate) {
            case THROWS -> throw new ResponseStatusException(HttpStatus.BAD_GATEWAY);
            case COMMIT_FAILS -> {
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void beforeCommit(boolean readOnly) {
                        throw new ResponseStatusException(HttpStatus.BAD_GATEWAY);
                    }
                });
                yield ResponseEntity.ok(answer.getBody());
            }
            case FUTURE_SUCCEEDS, FUTURE_FAILS -> afterTheCommit(answer);
            case WRITES_AND_CALLABLE_FAILS -> (Callable<Object>) () -> answer;
            default -> answer;
        };
    }

    private static CompletableFuture<Object> afterTheCommit(Object answer) {
        CompletableFuture<Object> result = new CompletableFuture<>();
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void afterCommit() {
                result.complete(answer);
            }
        });
        return result;
    }

    private final class Model {

        /** By scope and key: a header's only request that has written, or a form's latest. */
        private final Map<String, Written> written = new HashMap<>();

        private int writes;

        void check(Step step, List<Reply> replies) {
            String slot = step.visitor().scope() + " " + step.key();
            Written before = written.get(slot);
            boolean isNew =
                    before == null || (step.form() && !before.step().text().equals(step.text()));
            List<Reply> ran = isNew
                    ? replies.stream()
                            .filter(reply -> reply.header(REPLAYED) == null)
                            .toList()
                    : List.of();
            if (isNew) {
                answersSeen.add("ran");
                assertThat(ran).hasSize(step.fate().writes ? 1 : replies.size());
                assertThat(ran).allMatch(reply -> reply.status() == step.fate().status);
                if (step.fate().writes) {
                    writes++;
                    written.put(slot, new Written(step, ran.get(0).body()));
                }
            }
            replies.stream()
                    .filter(reply -> !ran.contains(reply))
                    .forEach(r -> checkRepeat(step, written.get(slot), r));
            replies.stream().filter(reply -> reply.status() == 200).forEach(reply -> checkSuccess(step, reply));
            assertThat(rows()).as("rows").isEqualTo(writes);
        }

        private void checkRepeat(Step step, Written first, Reply reply) {
            Fate fate = first.step().fate();
            if (!first.step().visitor().equals(step.visitor())) {
                expect("other caller", reply, 422, "another caller");
            } else if (!first.step().text().equals(step.text())) {
                expect("other request", reply, 422, "another request");
            } else if (fate == Fate.SUCCEEDS) {
                expect("replayed", reply, 200, first.body());
            } else if (fate.status == 200) {
                expect("done", reply, 410, "already done");
            } else {
                expect("failed", reply, fate.status, "has failed");
            }
        }

        private void expect(String answer, Reply reply, int status, String text) {
            answersSeen.add(answer);
            assertThat(reply.status() + " " + reply.body())
                    .startsWith(status + " ")
                    .contains(text);
        }

        private void checkSuccess(Step step, Reply reply) {
            assertThat(reply.body()).startsWith(step.note() + " ");
            String run = reply.body().substring(step.note().length() + 1);
            assertThat(database.jdbc().queryForList("select run from purchase where run = ?", run))
                    .hasSize(1);
        }
    }

    /** How the handler behaves if it runs: the status that it ends in, and whether a row of it stays. */
    private enum Fate {
        SUCCEEDS(200, true),
        THROWS(502, false),
        DECLINES(402, false),
        COMMIT_FAILS(502, false),
        FUTURE_SUCCEEDS(200, true),
        FUTURE_FAILS(402, true),
        CALLABLE_SUCCEEDS(200, true),
        CALLABLE_FAILS(402, false),
        WRITES_AND_CALLABLE_FAILS(402, true);

        final int status;

        final boolean writes;

        Fate(int status, boolean writes) {
            this.status = status;
            this.writes = writes;
        }
    }

    private record Visitor(String name, String scope, String... headers) {

        @Override
        public String toString() {
            return name;
        }
    }

    private record Step(Visitor visitor, boolean form, String key, String text, Fate fate, int copies) {

        String note() {
            return visitor.name() + ": " + text;
        }
    }

    private record Written(Step step, String body) {}
}
