package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A request body that can be read ahead and read again, as long as it stays within a limit. */
final class ReplayableInputStream extends ServletInputStream {

    private static final int CHUNK = 8192;

    private final ServletInputStream source;

    private final int limit;

    private final Consumer<Exception> onCutOff;

    private final SpillBuffer kept;

    private long position;

    private final byte[] one = new byte[1];

    private boolean whole = true;

    /** A failure that was met while reading ahead. It is thrown when the handler has read as far. */
    private @Nullable IOException failure;

    ReplayableInputStream(ServletInputStream source, int limit, SpillBudget spill, Consumer<Exception> onCutOff) {
        this.kept = new SpillBuffer(spill);
        this.source = source;
        this.limit = limit;
        this.onCutOff = onCutOff;
    }

    /** Reads one byte past the limit, to tell a body that just fits from one that does not. */
    void readAhead(long expected) {
        try {
            byte[] chunk = new byte[expected > 0 ? (int) Math.min(expected, CHUNK) : CHUNK];
            while (kept.size() <= limit) {
                int count = fetch(chunk, 0, (int) Math.min(chunk.length, limit + 1 - kept.size()));
                if (count < 0) {
                    return;
                }
                keep(chunk, 0, count);
            }
        } catch (IOException ex) {
            failure = ex;
        }
    }

    /** Waits for the whole body and copies it, unless it is past the limit. The handler can still read it. */
    @Nullable
    InputStream copy(long expected) throws IOException {
        readAhead(expected);
        if (failure != null) {
            throw failure;
        }
        return canRewind() ? kept.newInputStream() : null;
    }

    boolean canRewind() {
        return whole && kept.size() <= limit;
    }

    void rewind() {
        position = 0;
    }

    @Override
    public int read() throws IOException {
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, buffer.length);
        if (position < kept.size()) {
            int count = kept.read(position, buffer, offset, length);
            position += count;
            return count;
        }
        if (failure != null) {
            throw failure;
        }
        int count = fetch(buffer, offset, length);
        if (count > 0) {
            whole = whole && kept.size() + count <= limit;
            if (whole) {
                keep(buffer, offset, count);
                position = kept.size();
            }
        }
        return count;
    }

    private int fetch(byte[] buffer, int offset, int length) throws IOException {
        try {
            return source.read(buffer, offset, length);
        } catch (IOException ex) {
            whole = false;
            onCutOff.accept(ex);
            throw ex;
        }
    }

    private void keep(byte[] bytes, int offset, int count) {
        try {
            kept.write(bytes, offset, count);
        } catch (UncheckedIOException ex) {
            whole = false;
            onCutOff.accept(ex);
            throw ex;
        }
    }

    /** Frees the body's file. {@code close} does not, since the handler may call that before another attempt reads. */
    void discard() {
        kept.close();
    }

    @Override
    public int available() throws IOException {
        return position < kept.size() ? (int) (kept.size() - position) : source.available();
    }

    @Override
    public boolean isFinished() {
        return position >= kept.size() && source.isFinished();
    }

    @Override
    public boolean isReady() {
        return position < kept.size() || source.isReady();
    }

    @Override
    public void setReadListener(ReadListener listener) {
        try {
            // The container will not announce what it has already handed over.
            if (position < kept.size()) {
                listener.onDataAvailable();
            }
            source.setReadListener(listener);
        } catch (IOException ex) {
            listener.onError(ex);
        }
    }
}
