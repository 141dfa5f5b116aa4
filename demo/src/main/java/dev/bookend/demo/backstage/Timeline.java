package dev.bookend.demo.backstage;

import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** What has been seen of one request. Its own thread and those of its later work write here while the panel reads. */
final class Timeline {

    private final String sessionId;

    private final List<Step> steps = new CopyOnWriteArrayList<>();

    private final List<FlashMessage> messagesBefore;

    private volatile List<FlashMessage> messagesBetween = List.of();

    private volatile List<FlashMessage> messagesAfter = List.of();

    private volatile List<String> cookiesOfHandler = List.of();

    private volatile List<Card.Cookie> cookies = List.of();

    private volatile @Nullable RequestOutcome outcome;

    Timeline(String sessionId, List<FlashMessage> messagesBefore) {
        this.sessionId = sessionId;
        this.messagesBefore = messagesBefore;
    }

    void begin(Step.Kind kind) {
        steps.add(Step.startingNow(kind));
    }

    /** Adds a step that has just ended, for one whose kind is known only then. */
    void add(Step.Kind kind, long start, boolean succeeded) {
        steps.add(new Step(kind, Step.State.RUNNING, start, 0).endedAt(System.nanoTime(), succeeded));
    }

    /** Ends the running step of this kind, if there is one. */
    void end(Step.Kind kind, boolean succeeded) {
        long now = System.nanoTime();
        steps.replaceAll(step -> step.kind() == kind && step.running() ? step.endedAt(now, succeeded) : step);
    }

    /** No handler has run, and nothing was written. */
    void replayed() {
        long start = steps.get(0).start();
        steps.clear();
        steps.add(new Step(Step.Kind.REPLAY, Step.State.DONE, start, System.nanoTime()));
    }

    void handlerHasAdded(List<FlashMessage> messages) {
        messagesBetween = messages;
    }

    void responseLeft(List<FlashMessage> messages) {
        messagesAfter = messages;
    }

    void handlerHasSet(List<String> headers) {
        cookiesOfHandler = headers;
    }

    void sent(List<String> headers) {
        cookies = Card.Cookie.fates(cookiesOfHandler, headers);
    }

    void ended(RequestOutcome outcome) {
        Step handler = steps.get(0);
        Map<String, Object> fields = outcome.fields();
        if (handler.kind() == Step.Kind.HANDLER
                && !handler.running()
                && fields.get("commit_ms") instanceof Double millis) {
            Object tx = fields.get("tx");
            Step.Kind kind = "rolled_back".equals(tx) ? Step.Kind.ROLLBACK : Step.Kind.COMMIT;
            Step.State state =
                    kind == Step.Kind.ROLLBACK || "committed".equals(tx) ? Step.State.DONE : Step.State.FAILED;
            steps.add(1, new Step(kind, state, handler.end(), handler.end() + Math.round(millis * 1e6)));
        }
        this.outcome = outcome;
    }

    boolean belongsTo(String sessionId) {
        return this.sessionId.equals(sessionId);
    }

    /** Returns the timeline as the panel draws it, or {@code null} until the request is over. */
    @Nullable
    Card card() {
        RequestOutcome over = outcome;
        if (over == null) {
            return null;
        }
        List<Card.Message> messages = Card.Message.fates(messagesBefore, messagesBetween, messagesAfter);
        return Card.of(over, List.copyOf(steps), messages, cookies);
    }
}
