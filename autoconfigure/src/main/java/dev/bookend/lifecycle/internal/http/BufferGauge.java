package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.Buffering;

/**
 * Follows the container's buffer, to tell which write is the first that can commit. If it tells too late, headers are
 * lost. If it tells too early, an exception can still change the status.
 */
final class BufferGauge {

    private final Buffering buffering;

    /** How many characters the writer collects; 0 once we can no longer tell. */
    private int batch;

    private long contentLength = -1;

    private long written;

    /** The part of what was written that has reached the byte buffer; the rest waits in the writer. */
    private long buffered;

    private int waitingChars;

    private boolean full;

    /** Fewer characters of ASCII than this change nothing but the counts. */
    private long leeway;

    BufferGauge(Buffering buffering) {
        this.buffering = buffering;
        this.batch = buffering.writerChars();
    }

    /** Counts ASCII faster than {@link #addChars}, if the response cannot commit on it. Returns whether that is so. */
    boolean tryAddAscii(int length) {
        if (length >= leeway) {
            return false;
        }
        leeway -= length;
        written += length;
        if (batch > 0) {
            waitingChars += length;
        }
        return true;
    }

    /** Notes the {@code Content-Length}, and returns whether the response can commit now. */
    boolean declareLength(long length) {
        leeway = 0;
        contentLength = length;
        return full || (written > 0 && lengthReached());
    }

    boolean takesByteBuffers() {
        return buffering.byteBuffers();
    }

    /** Counts bytes, and returns whether the response can commit now. */
    boolean addBytes(long length, int bufferSize) {
        leeway = 0;
        written += length;
        buffered = written;
        full |= length > buffering.largestWrite() || buffered >= bufferSize;
        return full || lengthReached();
    }

    /** Counts text, and returns whether the response can commit now. */
    boolean addChars(CharSequence text, int start, int end, ByteWidth width, int bufferSize) {
        boolean canCommit = count(text, start, end, width, bufferSize);
        long room = batch > 0 ? batch - waitingChars : Math.min(bufferSize - buffered, buffering.largestWrite());
        long declared = contentLength >= 0 ? contentLength - written : Long.MAX_VALUE;
        // Until something is written, the buffer can still be given another size.
        leeway = canCommit || written == 0 || width == ByteWidth.TWO ? 0 : Math.min(room, declared);
        return canCommit;
    }

    private boolean count(CharSequence text, int start, int end, ByteWidth width, int bufferSize) {
        long chars = (long) waitingChars + end - start;
        if (full || chars >= Math.max(2L * batch, bufferSize)) {
            full = true;
            return true;
        }
        if (chars >= 2L * batch) {
            // Tomcat batches so long a write if it is a string, and not if it is an array.
            batch = 0;
        }
        if (batch == 0) {
            return addBytes(width.length(text, start, end), bufferSize);
        }
        waitingChars = (int) (chars % batch);
        int firstWaiting = Math.max(start, end - waitingChars);
        if (chars >= batch) {
            written += width.length(text, start, firstWaiting);
            buffered = written;
            // A batch that fills the byte buffer exactly stays in it.
            full = buffered > bufferSize;
        }
        written += width.length(text, firstWaiting, end);
        // A writer that collects its text does not notice a length of 0.
        return full || (contentLength > 0 && lengthReached());
    }

    void clear() {
        written = 0;
        buffered = 0;
        waitingChars = 0;
        batch = buffering.writerChars();
        full = false;
        leeway = 0;
    }

    /** Whether the declared length is reached. Even an empty write completes a response whose length is 0. */
    private boolean lengthReached() {
        return contentLength >= 0 && written >= contentLength;
    }
}
