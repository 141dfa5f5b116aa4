package dev.bookend.flash;

import dev.bookend.flash.FlashStore.Contents;
import dev.bookend.flash.PendingMessages.Entry;
import dev.bookend.flash.internal.FlashReport;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The flash messages of one request. Nothing reaches the store before step 6, when the verdict, the body and the
 * session are all known. A {@code Callable} may use it while another thread ends the request.
 */
final class RequestFlash implements FlashReport {

    private static final Logger log = LoggerFactory.getLogger(RequestFlash.class);

    private static final Set<String> ASSETS =
            Set.of("image", "script", "style", "font", "manifest", "audio", "video", "track");

    private final Exchange exchange;

    private final FlashSettings settings;

    private final Contents brought;

    private final long startedAt;

    private final List<FlashMessage> shown = new ArrayList<>();

    private final List<FlashMessage> stored = new ArrayList<>();

    private PendingMessages pending;

    private boolean settled;

    private boolean peeked;

    private @Nullable MessageOrigin origin;

    RequestFlash(Exchange exchange, FlashSettings settings, Contents brought) {
        this.exchange = exchange;
        this.settings = settings;
        this.brought = brought;
        this.startedAt = settings.clock().millis();
        this.pending = new PendingMessages(
                brought.batches().stream().filter(batch -> !expired(batch)).toList());
        this.settled = exchange.stage().compareTo(Stage.RESPONDING) >= 0;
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
        taken.forEach(pending::take);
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
        return !pending.anyWaiting(this::isVisible);
    }

    /** Whether the body may show messages: some wait, or the handler has taken them already. */
    synchronized boolean concernsTheBody() {
        return pending.anyTaken() || !isEmpty();
    }

    synchronized void setOrigin(MessageOrigin origin) {
        this.origin = origin;
    }

    synchronized List<Entry> ownWaiting() {
        return visible(Entry::own);
    }

    synchronized void attemptStarted() {
        pending.startAttempt();
    }

    synchronized void attemptDiscarded() {
        settings.counters().withdrawn().accept(pending.discardAttempt().size());
    }

    synchronized void bodyDiscarded() {
        pending.putBack();
        peeked = false;
    }

    /** A generous guess at what the waiting messages take in the cookie or in {@code HX-Trigger}. */
    synchronized int headerBytes(HttpServletRequest request) {
        boolean htmx = settings.properties().isHtmx() && request.getHeader("HX-Request") != null;
        if (!htmx && settings.properties().getStore() != FlashProperties.Store.COOKIE) {
            return 0;
        }
        int bytes = pending.waiting(entry -> true).stream()
                .mapToInt(entry -> 2 * entry.bytes() + 32)
                .sum();
        return bytes > 0 ? 128 + Math.min(bytes, htmx ? HxTrigger.MAX_BYTES : CookieFlashStore.MAX_BYTES) : 0;
    }

    /** Step 6: each message is now shown, withdrawn, dropped or stored. */
    synchronized void settle(HttpServletRequest request, HttpServletResponse response) {
        settled = true;
        if (origin != null) {
            replaceCopies(origin, request);
        }
        if (nobodySeesTheBody(request, response)) {
            pending.putBack();
        } else if (settings.properties().isHtmx()) {
            sendToHtmx(request, response);
        }
        show(pending.removeTaken());
        // With a validator, a later 304 would have the browser show its copy, and so the messages, again.
        if ((peeked || !shown.isEmpty())
                && (!response.containsHeader("Cache-Control")
                        || response.containsHeader("ETag")
                        || response.containsHeader("Last-Modified"))) {
            response.setHeader("Cache-Control", "no-store");
        }
        settings.counters().withdrawn().accept(pending.remove(this::withdrawn).size());
        List<FlashMessage> forThisPage = pending.remove(Entry::thisResponseOnly);
        dropExcess();
        try {
            store(request, response);
        } finally {
            // The rest of a page that was not held may still take them.
            forThisPage.forEach(message -> pending.add(message, true));
        }
    }

    /** Counts what has been neither shown nor stored. */
    synchronized void close() {
        settled = true;
        settings.counters().dropped().accept(pending.remove(Entry::own).size());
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
        return pending.waiting(entry -> isVisible(entry) && filter.test(entry));
    }

    /** Once the headers have left, a message in the cookie cannot be cleared, so it waits for the next page. */
    private boolean isVisible(Entry entry) {
        MessageBatch batch = entry.batch();
        return (!settled || batch == null || batch.inSession()) && !withdrawn(entry);
    }

    private boolean withdrawn(Entry entry) {
        return entry.own()
                && settings.properties().getWithdraw().contains(entry.message().category())
                && exchange.failing();
    }

    /** An icon or an image that is missing gets the error page, with the layout that shows the messages. */
    private static boolean nobodySeesTheBody(HttpServletRequest request, HttpServletResponse response) {
        String destination = response.getStatus() >= 400 ? request.getHeader("Sec-Fetch-Dest") : null;
        return "HEAD".equals(request.getMethod()) || (destination != null && ASSETS.contains(destination));
    }

    private void replaceCopies(MessageOrigin copies, HttpServletRequest request) {
        request.setAttribute(MessageOrigin.ATTRIBUTE, copies);
        List<FlashMessage> own = PendingMessages.messages(visible(entry -> entry.own() && !entry.thisResponseOnly()));
        for (MessageBatch batch : brought.batches()) {
            if (!own.isEmpty() && copies.supersedes(batch, own, exchange.failing())) {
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
        for (Entry entry : pending.waiting(entry -> !withdrawn(entry) && trigger.couldCarry(entry.message()))) {
            if (!trigger.offer(entry.message())) {
                break;
            }
            pending.take(entry);
        }
        trigger.writeTo(response);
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
            long sequence = brought.batches().stream()
                            .mapToLong(MessageBatch::sequence)
                            .max()
                            .orElse(0)
                    + 1;
            long expiresAt = settings.clock().millis()
                    + settings.properties().getMaxAge().toMillis();
            batches.add(new MessageBatch(sequence, expiresAt, own, null));
        }
        if (batches.isEmpty() && brought.batches().isEmpty()) {
            return;
        }
        List<MessageBatch> written = settings.store().write(brought, batches, request, response);
        pending = new PendingMessages(written);
        stored.addAll(own);
        settings.counters().dropped().accept(count(batches) - count(written));
        for (MessageBatch batch : brought.batches()) {
            if (batch.messages().isEmpty()) {
                settings.counters().invalid().accept(1);
            } else if (expired(batch)) {
                settings.counters().expired().accept(batch.messages().size());
            }
        }
    }

    /** For a page that reads its messages after its headers have left. */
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

    private static int count(List<MessageBatch> batches) {
        return batches.stream().mapToInt(batch -> batch.messages().size()).sum();
    }
}
