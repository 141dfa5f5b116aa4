package dev.bookend.transaction;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Wait;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Does the three things that must obey one outcome: it writes a row, flashes a message and sends a mail. */
@RestController
class BookingService implements AfterResponseListener {

    private final Queue<String> mails = new ConcurrentLinkedQueue<>();

    private final Set<String> finished = ConcurrentHashMap.newKeySet();

    private final Entries entries;

    private final Flash flash;

    private final AfterResponse afterResponse;

    BookingService(Entries entries, Flash flash, AfterResponse afterResponse) {
        this.entries = entries;
        this.flash = flash;
        this.afterResponse = afterResponse;
    }

    void book(String name) {
        entries.save(name);
        flash.success("Saved " + name);
        afterResponse.run(() -> mails.add(name));
    }

    /** Stands for a deferred constraint, which not every database has. */
    static void failAtCommit() {
        beforeCommit(() -> {
            throw new DataIntegrityViolationException("refused at commit");
        });
    }

    static void beforeCommit(Runnable action) {
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void beforeCommit(boolean readOnly) {
                action.run();
            }
        });
    }

    @GetMapping("/messages")
    String messages() {
        return String.join(",", flash.take().stream().map(FlashMessage::text).toList());
    }

    /** The mails of this name, once the request's after-response work has all run. */
    List<String> mails(String name, String requestId) {
        Wait.until("the work of " + requestId, () -> finished.contains(requestId));
        return mails.stream().filter(name::equals).toList();
    }

    @Override
    public void afterResponse(RequestOutcome outcome) {
        // Registered from here, it runs after everything that the request has registered.
        afterResponse.run(() -> finished.add(outcome.requestId()));
    }
}
