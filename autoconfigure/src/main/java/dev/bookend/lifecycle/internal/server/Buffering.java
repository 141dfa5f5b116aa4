package dev.bookend.lifecycle.internal.server;

/**
 * How a container buffers a body, beyond what {@code getBufferSize()} tells.
 *
 * @param writerChars how many characters its writer collects before they count towards the buffer
 * @param largestWrite the largest single write that it buffers; a larger one commits the response
 * @param byteBuffers whether it buffers a {@code ByteBuffer} too
 */
public record Buffering(int writerChars, int largestWrite, boolean byteBuffers) {

    /** Commits no later than any container that we know, nor than Spring Session takes a response to be committed. */
    public static final Buffering CAUTIOUS = new Buffering(0, 8192, false);
}
