package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;

/** Keeps a visitor's messages between requests. It knows nothing of expiry, limits or the verdict. */
interface FlashStore {

    /** Starts no session, and answers bad input with an {@linkplain Batch#unreadable unreadable} batch. */
    Contents read(HttpServletRequest request);

    /**
     * Replaces what this request read, and touches only what differs.
     *
     * @return the batches that are now stored, each with its place
     */
    List<Batch> write(Contents read, List<Batch> batches, HttpServletRequest request, HttpServletResponse response);

    /** Stores what is left of a batch that is {@linkplain Batch#inSession in the session}, which takes no header. */
    void shrink(Batch batch, HttpServletRequest request);

    /** What a request found. */
    record Contents(List<Batch> batches) {

        static final Contents NOTHING = new Contents(List.of());
    }
}
