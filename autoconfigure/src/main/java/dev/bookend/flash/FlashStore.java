package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;

/** Keeps a visitor's messages between requests. It knows nothing of expiry, limits or the verdict. */
interface FlashStore {

    /** Starts no session, and answers bad input with an {@linkplain MessageBatch#unreadable unreadable} batch. */
    Contents read(HttpServletRequest request);

    /**
     * Replaces what this request read, and touches only what differs.
     *
     * @return the batches that are now stored, each with its place
     */
    List<MessageBatch> write(
            Contents read, List<MessageBatch> batches, HttpServletRequest request, HttpServletResponse response);

    /** Stores the rest of a batch that is {@linkplain MessageBatch#inSession in the session}. It takes no header. */
    void shrink(MessageBatch batch, HttpServletRequest request);

    /** What a request found. */
    record Contents(List<MessageBatch> batches) {

        static final Contents NOTHING = new Contents(List.of());
    }
}
