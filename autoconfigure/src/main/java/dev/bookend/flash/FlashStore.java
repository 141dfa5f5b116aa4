package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;

/** Keeps a visitor's messages between requests. It knows nothing of expiry, limits or the verdict. */
interface FlashStore {

    /** Reads the waiting batches without starting a session. Bad input becomes an unreadable batch. */
    List<MessageBatch> read(HttpServletRequest request);

    /**
     * Replaces what this request read, and touches only what differs.
     *
     * @return the batches that are now stored, each with its place
     */
    List<MessageBatch> write(
            List<MessageBatch> read,
            List<MessageBatch> batches,
            HttpServletRequest request,
            HttpServletResponse response);

    /** Stores what is left of a batch that is in the session, which works even after the headers have left. */
    void shrink(MessageBatch batch, HttpServletRequest request);
}
