package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A request body that can be read ahead and read again, as long as it stays within a limit. */
final class ReplayableInputStream extends ServletInputStream {

    private static final int CHUNK = 8192;

    private final ServletInputStream source;

    private final int limit;

    private final Consumer<IOException> onCutOff;

    private byte[] kept = new byte[0];

    private int size;

    private int position;

    private boolean whole = true;

    /** Met while reading ahead, and thrown when the handler has read as far. */
    private @Nullable IOException failure;

    ReplayableInputStream(ServletInputStream source, int limit, Consumer<IOException> onCutOff) {
        this.source = source;
        this.limit = limit;
        this.onCutOff = onCutOff;
    }

    /** Reads one byte past the limit, to tell a body that just fits from one that does not. */
    void readAhead(long expected) {
        try {
            byte[] chunk = new byte[expected > 0 ? (int) Math.min(expected, CHUNK) : CHUNK];
            while (size <= limit) {
                int count = fetch(chunk, 0, Math.min(chunk.length, limit + 1 - size));
                if (count < 0) {
                    return;
                }
                keep(chunk, 0, count);
            }
        } catch (IOException ex) {
            failure = ex;
        }
    }

    boolean canRewind() {
        return whole && size <= limit;
    }

    void rewind() {
        position = 0;
    }

    @Override
    public int read() throws IOException {
        if (position < size) {
            return kept[position++] & 0xff;
        }
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, buffer.length);
        if (position < size) {
            int count = Math.min(length, size - position);
            System.arraycopy(kept, position, buffer, offset, count);
            position += count;
            return count;
        }
        if (failure != null) {
            throw failure;
        }
        int count = fetch(buffer, offset, length);
        if (count > 0) {
            whole = whole && (long) size + count <= limit;
            if (whole) {
                keep(buffer, offset, count);
                position = size;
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
        if (size + count > kept.length) {
            kept = Arrays.copyOf(kept, (int) Math.min(limit + 1L, Math.max(size + count, 2L * kept.length)));
        }
        System.arraycopy(bytes, offset, kept, size, count);
        size += count;
    }

    @Override
    public int available() throws IOException {
        return position < size ? size - position : source.available();
    }

    @Override
    public boolean isFinished() {
        return position >= size && source.isFinished();
    }

    @Override
    public boolean isReady() {
        return position < size || source.isReady();
    }

    @Override
    public void setReadListener(ReadListener listener) {
        try {
            // The container will not announce what it has already handed over.
            if (position < size) {
                listener.onDataAvailable();
            }
            source.setReadListener(listener);
        } catch (IOException ex) {
            listener.onError(ex);
        }
    }
}
