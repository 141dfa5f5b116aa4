package dev.bookend.flash;

import dev.bookend.flash.PendingMessages.Entry;
import dev.bookend.flash.internal.FlashReport;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.web.method.annotation.ModelFactory;

/**
 * The flash messages of one request. Nothing reaches the store until the headers are about to leave, when the verdict,
 * the body and the session are all known. A {@code Callable} may use it while another thread ends the request.
 */
final class RequestFlash implements FlashReport {

    private static final Logger log = LoggerFactory.getLogger(RequestFlash.class);

    /** The class that calls {@code @ModelAttribute} methods. Nothing but the stack shows that one is running. */
    private static final String MODEL_FACTORY = ModelFactory.class.getName();

    private final Exchange exchange;

    private final FlashSettings settings;

    private final List<MessageBatch> brought;

    private final long startedAt;
    private final boolean prefetch;

    private final List<FlashMessage> shown = new ArrayList<>();

    private final List<FlashMessage> stored = new ArrayList<>();

    private PendingMessages pending;

    private boolean settled;

    private boolean peeked;

    /** Whether a prefetched page has asked for messages, and has not been given those that were waiting. */
    private boolean withheld;

    /** Whether the body can still deliver messages although the headers have left. */
    private boolean deliversLate;

    /** Whether a session that ends in this request has been replaced by a login, for the same person. */
    private boolean loggedIn;

    private @Nullable MessageOrigin origin;

    RequestFlash(Exchange exchange, FlashSettings settings, List<MessageBatch> brought) {
        this.exchange = exchange;
        this.settings = settings;
        this.brought = brought;
        this.startedAt = settings.clock().millis();
        this.pending = new PendingMessages(
                brought.stream().filter(batch -> !expired(batch)).toList());
        this.settled = exchange.stage().compareTo(Stage.RESPONDING) >= 0;
        HttpServletRequest request = exchange.request();
        this.prefetch = request != null && Delivery.isPrefetch(request);
    }

    synchronized void add(FlashMessage message, boolean thisResponseOnly) {
        if (settled) {
            settings.counters().addedAndDropped();
            return;
        }
        settings.counters().added().accept(1);
        pending.add(message, thisResponseOnly);
        // A page that fails after its first kilobytes must still be able to withdraw the message.
        exchange.holdResponse();
    }

    synchronized List<FlashMessage> take(List<String> categories) {
        List<Entry> taken = visible(entry ->
                categories.isEmpty() || categories.contains(entry.message().category()));
        boolean forModel = !taken.isEmpty() && inModelAttributeMethod();
        taken.forEach(entry -> pending.take(entry, forModel));
        if (settled && !taken.isEmpty()) {
            removeLate(taken);
        }
        return PendingMessages.messages(taken);
    }

    synchronized List<FlashMessage> peek() {
        List<Entry> waiting = visible(entry -> true);
        peeked |= !waiting.isEmpty();
        return PendingMessages.messages(waiting);
    }

    synchronized boolean isEmpty() {
        beforeReading();
        return !pending.anyWaiting(this::isVisible);
    }

    synchronized void clear() {
        if (settled) {
            take(List.of());
        } else {
            drop(entry -> true);
        }
    }

    /** Drops what earlier requests left, since the next page may be someone else's. */
    synchronized void loggedOut() {
        drop(entry -> !entry.own());
    }

    synchronized void loggedIn() {
        loggedIn = true;
    }

    /** Whether the body may show messages: some wait, or the handler has taken them already. */
    synchronized boolean concernsTheBody() {
        return pending.anyTaken() || pending.anyWaiting(this::isVisible);
    }

    synchronized void setOrigin(MessageOrigin origin) {
        this.origin = origin;
    }

    synchronized List<Entry> ownWaiting() {
        return pending.waiting(entry -> entry.own() && isVisible(entry));
    }

    synchronized void attemptStarted() {
        pending.startAttempt();
    }

    synchronized void attemptDiscarded() {
        settings.counters().withdrawn().accept(pending.discardAttempt().size());
    }

    synchronized void bodyDiscarded() {
        pending.putBack(entry -> true);
        peeked = false;
    }

    /** Returns a generous guess at the bytes that the messages take in the cookie or in {@code HX-Trigger}. */
    synchronized int headerBytes(HttpServletRequest request) {
        boolean htmx = settings.properties().htmx() && request.getHeader("HX-Request") != null;
        if (!htmx && settings.properties().store() != FlashProperties.Store.COOKIE) {
            return 0;
        }
        int bytes = pending.waiting(entry -> true).stream()
                .mapToInt(entry -> 2 * entry.bytes() + 32)
                .sum();
        return bytes > 0 ? 128 + Math.min(bytes, htmx ? HxTrigger.MAX_BYTES : CookieFlashStore.MAX_BYTES) : 0;
    }

    /** Decides, just before the headers leave, whether each message is shown, withdrawn, dropped or stored. */
    synchronized void settle(HttpServletRequest request, HttpServletResponse response) {
        followSession(request);
        replaceCopies();
        if (origin != null) {
            request.setAttribute(MessageOrigin.ATTRIBUTE, origin);
        }
        boolean seen = !Delivery.nobodySeesTheBody(request, response);
        boolean page = Delivery.isPage(response);
        pending.putBack(entry -> !seen || (entry.takenForModel() && !page));
        if (seen && settings.properties().htmx()) {
            sendToHtmx(request, response);
        }
        settled = true;
        show(pending.removeTaken());
        // A cached page would show its messages again, perhaps to someone else, or go on lacking them.
        if (peeked || withheld || !shown.isEmpty()) {
            Delivery.forbidStoring(response);
        }
        deliversLate = seen && !Delivery.mayBeReused(response);
        settings.counters().withdrawn().accept(pending.remove(this::withdrawn).size());
        List<FlashMessage> forThisPage = pending.remove(Entry::thisResponseOnly);
        dropExcess();
        try {
            store(request, response);
        } finally {
            // The rest of a page whose headers have left may still take the messages that are for this response only.
            forThisPage.forEach(message -> pending.add(message, true));
        }
    }

    /** Ends the request, and counts its own messages that were neither shown nor stored as dropped. */
    synchronized void close() {
        settled = true;
        drop(Entry::own);
        pending = new PendingMessages(List.of());
    }

    @Override
    public synchronized List<Object> stored() {
        return List.copyOf(stored);
    }

    @Override
    public synchronized List<Object> shown() {
        return List.copyOf(shown);
    }

    private List<Entry> visible(Predicate<Entry> filter) {
        beforeReading();
        return pending.waiting(entry -> isVisible(entry) && filter.test(entry));
    }

    private void beforeReading() {
        HttpServletRequest request = exchange.request();
        if (request != null && !settled && !brought.isEmpty()) {
            followSession(request);
            replaceCopies();
            withheld = prefetch;
        }
    }

    /** Takes the end of the visitor's session for a logout, which is all that an application's own logout shows. */
    private void followSession(HttpServletRequest request) {
        if (!loggedIn && SessionStatus.of(request) != SessionStatus.KEPT) {
            loggedOut();
        }
    }

    private boolean isVisible(Entry entry) {
        MessageBatch batch = entry.batch();
        if (batch == null) {
            return !withdrawn(entry);
        }
        // Once the headers have left, a message in the cookie cannot be cleared, so it waits for the next page.
        return !prefetch && (!settled || (deliversLate && batch.inSession()));
    }

    private boolean withdrawn(Entry entry) {
        return entry.own()
                && settings.properties().withdraw().contains(entry.message().category())
                && exchange.failing();
    }

    /** Drops the messages that another copy of this request has left, once this one has its own. */
    private void replaceCopies() {
        if (origin == null) {
            return;
        }
        List<FlashMessage> own = PendingMessages.messages(
                ownWaiting().stream().filter(entry -> !entry.thisResponseOnly()).toList());
        for (MessageBatch batch : brought) {
            if (!own.isEmpty() && origin.supersedes(batch, own, exchange.failing())) {
                pending.remove(entry -> batch.equals(entry.batch()));
            }
        }
    }

    private boolean expired(MessageBatch batch) {
        return batch.expiresAt() <= startedAt;
    }

    private void show(List<FlashMessage> messages) {
        shown.addAll(messages);
        settings.counters().shown().accept(messages.size());
    }

    private void sendToHtmx(HttpServletRequest request, HttpServletResponse response) {
        HxTrigger trigger = HxTrigger.of(request, response);
        if (trigger == null) {
            return;
        }
        for (Entry entry : pending.waiting(entry -> isVisible(entry) && trigger.couldCarry(entry.message()))) {
            if (!trigger.offer(entry.message())) {
                break;
            }
            pending.take(entry, /* forModel= */ false);
        }
        withheld |= prefetch && !brought.isEmpty();
        trigger.writeTo(response);
    }

    private void drop(Predicate<Entry> filter) {
        settings.counters().dropped().accept(pending.remove(filter).size());
    }

    private void dropExcess() {
        int dropped = pending.removeExcess().size();
        if (dropped > 0) {
            settings.counters().dropped().accept(dropped);
            log.warn(
                    "Dropped {} of a visitor's flash messages, since at most {} messages or {} KB can wait. Show them"
                            + " on a page, or add fewer or shorter ones",
                    dropped,
                    PendingMessages.MAX_MESSAGES,
                    PendingMessages.MAX_BYTES / 1024);
        }
    }

    private void store(HttpServletRequest request, HttpServletResponse response) {
        List<MessageBatch> batches = pending.remainders();
        List<FlashMessage> own = PendingMessages.messages(pending.waiting(Entry::own));
        if (!own.isEmpty()) {
            long sequence =
                    brought.stream().mapToLong(MessageBatch::sequence).max().orElse(0) + 1;
            long expiresAt =
                    settings.clock().millis() + settings.properties().maxAge().toMillis();
            batches.add(new MessageBatch(sequence, expiresAt, own, null));
        }
        if (batches.isEmpty() && brought.isEmpty()) {
            return;
        }
        if (SessionStatus.of(request) == SessionStatus.ENDED_ELSEWHERE) {
            // Another request has ended the session. If that was a logout, stored messages would reach the next person.
            // If it was a login, the cookie of a session that began here would replace the login's.
            drop(entry -> true);
            return;
        }
        List<MessageBatch> written = settings.store().write(brought, batches, request, response);
        pending = new PendingMessages(written);
        stored.addAll(own);
        settings.counters().dropped().accept(count(batches) - count(written));
        for (MessageBatch batch : brought) {
            if (batch.messages().isEmpty()) {
                settings.counters().invalid().accept(1);
            } else if (expired(batch)) {
                settings.counters().expired().accept(batch.messages().size());
            }
        }
    }

    /** Removes from the session the messages that a page has taken after its headers left. */
    private void removeLate(List<Entry> taken) {
        show(pending.removeTaken());
        HttpServletRequest request = exchange.request();
        if (request == null) {
            return;
        }
        taken.stream().map(Entry::batch).filter(Objects::nonNull).distinct().forEach(batch -> {
            List<FlashMessage> left = PendingMessages.messages(pending.waiting(entry -> batch.equals(entry.batch())));
            settings.store().shrink(batch.withMessages(left), request);
        });
    }

    private static boolean inModelAttributeMethod() {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(frame -> frame.getClassName().equals(MODEL_FACTORY)));
    }

    private static int count(List<MessageBatch> batches) {
        return batches.stream().mapToInt(batch -> batch.messages().size()).sum();
    }
}
