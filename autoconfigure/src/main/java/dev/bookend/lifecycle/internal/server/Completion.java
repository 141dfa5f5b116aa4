package dev.bookend.lifecycle.internal.server;

/**
 * What the container says about a response that is complete.
 *
 * @param status its status, which a container may overwrite with 500 after the headers have left
 * @param statusWasSent whether that status is known to be the one that the client got
 * @param bytes the size of its body
 * @param broken whether the connection failed, through a hang-up or through a late exception
 */
public record Completion(int status, boolean statusWasSent, long bytes, boolean broken) {

    /** Hears from the container that a request is complete. */
    public interface Listener {

        void completed(Completion completion);

        /** The client has gone, whatever the request is doing. */
        void connectionLost();
    }
}
