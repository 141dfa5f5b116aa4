package dev.bookend.flash;

import dev.bookend.flash.FlashStore.Contents;
import dev.bookend.flash.Inbox.Entry;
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

    private final FlashRules rules;

    private final Contents brought;

    private final long startedAt;

    private final List<FlashMessage> shown = new ArrayList<>();

    private final List<FlashMessage> stored = new ArrayList<>();

    private Inbox inbox;

    private boolean settled;

    private boolean peeked;

    RequestFlash(Exchange exchange, FlashRules rules, Contents brought) {
        this.exchange = exchange;
        this.rules = rules;
        this.brought = brought;
        this.startedAt = rules.clock().millis();
        this.inbox = new Inbox(
                brought.batches().stream().filter(batch -> !expired(batch)).toList());
        this.settled = exchange.stage().compareTo(Stage.RESPONDING) >= 0;
    }

    synchronized void add(FlashMessage message, boolean thisResponseOnly) {
        if (settled) {
            rules.counters().addedAndDropped();
            return;
        }
        rules.counters().added().accept(1);
        inbox.add(message, thisResponseOnly);
        // A page that fails after its first kilobytes must still be able to withdraw the message.
        exchange.holdResponse();
    }

    synchronized List<FlashMessage> take(List<String> categories) {
        List<Entry> taken = visible(entry ->
                categories.isEmpty() || categories.contains(entry.message().category()));
        taken.forEach(inbox::take);
        if (settled && !taken.isEmpty()) {
            removeLate(taken);
        }
        return Inbox.messages(taken);
    }

    synchronized List<FlashMessage> peek() {
        List<Entry> waiting = visible(entry -> true);
        peeked |= !waiting.isEmpty();
        return Inbox.messages(waiting);
    }

    synchronized boolean isEmpty() {
        return visible(entry -> true).isEmpty();
    }

    synchronized void attemptStarted() {
        inbox.startAttempt();
    }

    synchronized void attemptDiscarded() {
        rules.counters().withdrawn().accept(inbox.discardAttempt().size());
    }

    synchronized void bodyDiscarded() {
        inbox.putBack();
        peeked = false;
    }

    /** Step 6: each message is now shown, withdrawn, dropped or stored. */
    synchronized void settle(HttpServletRequest request, HttpServletResponse response) {
        settled = true;
        if (nobodySeesTheBody(request, response)) {
            inbox.putBack();
        } else if (rules.properties().isHtmx()) {
            sendToHtmx(request, response);
        }
        show(inbox.removeTaken());
        if ((peeked || !shown.isEmpty()) && !response.containsHeader("Cache-Control")) {
            response.setHeader("Cache-Control", "no-store");
        }
        rules.counters().withdrawn().accept(inbox.remove(this::withdrawn).size());
        List<FlashMessage> forThisPage = inbox.remove(Entry::thisResponseOnly);
        dropExcess();
        try {
            store(request, response);
        } finally {
            // The rest of a page that was not held may still take them.
            forThisPage.forEach(message -> inbox.add(message, true));
        }
    }

    /** Counts what has been neither shown nor stored. */
    synchronized void close() {
        settled = true;
        rules.counters().dropped().accept(inbox.remove(Entry::own).size());
        inbox = new Inbox(List.of());
    }

    @Override
    public synchronized List<FlashMessage> stored() {
        return List.copyOf(stored);
    }

    @Override
    public synchronized List<FlashMessage> shown() {
        return List.copyOf(shown);
    }

    /** Once the headers have left, a message in the cookie cannot be cleared, so it waits for the next page. */
    private List<Entry> visible(Predicate<Entry> filter) {
        return inbox.waiting(entry -> {
            Batch batch = entry.batch();
            boolean reachable = !settled || batch == null || batch.inSession();
            return reachable && !withdrawn(entry) && filter.test(entry);
        });
    }

    private boolean withdrawn(Entry entry) {
        return entry.own()
                && rules.properties().getWithdraw().contains(entry.message().category())
                && exchange.failing();
    }

    /** An icon or an image that is missing gets the error page, with the layout that shows the messages. */
    private static boolean nobodySeesTheBody(HttpServletRequest request, HttpServletResponse response) {
        String destination = response.getStatus() >= 400 ? request.getHeader("Sec-Fetch-Dest") : null;
        return "HEAD".equals(request.getMethod()) || (destination != null && ASSETS.contains(destination));
    }

    private boolean expired(Batch batch) {
        return batch.expiresAt() <= startedAt;
    }

    private void show(List<FlashMessage> messages) {
        shown.addAll(messages);
        rules.counters().shown().accept(messages.size());
    }

    private void sendToHtmx(HttpServletRequest request, HttpServletResponse response) {
        HxTrigger trigger = HxTrigger.of(request, response);
        if (trigger == null) {
            return;
        }
        for (Entry entry : inbox.waiting(entry -> !withdrawn(entry) && trigger.couldCarry(entry.message()))) {
            if (!trigger.offer(entry.message())) {
                break;
            }
            inbox.take(entry);
        }
        trigger.writeTo(response);
    }

    private void dropExcess() {
        int dropped = inbox.removeExcess().size();
        if (dropped > 0) {
            rules.counters().dropped().accept(dropped);
            log.warn(
                    "Dropped {} of a visitor's flash messages, since at most {} messages or {} KB can wait. Show them"
                            + " on a page, or add fewer or shorter ones",
                    dropped,
                    Inbox.MAX_MESSAGES,
                    Inbox.MAX_BYTES / 1024);
        }
    }

    private void store(HttpServletRequest request, HttpServletResponse response) {
        List<Batch> batches = inbox.remainders();
        List<FlashMessage> own = Inbox.messages(inbox.waiting(Entry::own));
        if (!own.isEmpty()) {
            long sequence =
                    brought.batches().stream().mapToLong(Batch::sequence).max().orElse(0) + 1;
            long expiresAt =
                    rules.clock().millis() + rules.properties().getMaxAge().toMillis();
            batches.add(new Batch(sequence, expiresAt, own, null));
        }
        if (batches.isEmpty() && brought.batches().isEmpty()) {
            return;
        }
        List<Batch> written = rules.store().write(brought, batches, request, response);
        inbox = new Inbox(written);
        stored.addAll(own);
        rules.counters().dropped().accept(count(batches) - count(written));
        for (Batch batch : brought.batches()) {
            if (batch.messages().isEmpty()) {
                rules.counters().invalid().accept(1);
            } else if (expired(batch)) {
                rules.counters().expired().accept(batch.messages().size());
            }
        }
    }

    /** For a page that reads its messages after its headers have left. */
    private void removeLate(List<Entry> taken) {
        show(inbox.removeTaken());
        HttpServletRequest request = exchange.request();
        if (request == null) {
            return;
        }
        taken.stream().map(Entry::batch).filter(Objects::nonNull).distinct().forEach(batch -> {
            List<FlashMessage> left = Inbox.messages(inbox.waiting(entry -> batch.equals(entry.batch())));
            rules.store().shrink(batch.withMessages(left), request);
        });
    }

    private static int count(List<Batch> batches) {
        return batches.stream().mapToInt(batch -> batch.messages().size()).sum();
    }
}
