package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Bytes that are written once and can be read again. The latest are on the heap, and the rest in a temporary file that
 * only this process can reach. A failure of that file is unchecked, so that nothing takes it for the client's.
 */
final class SpillBuffer extends OutputStream {

    /** The most that stays on the heap. With what callers stage and copy, a body stays within 128 KB. */
    static final int HEAP_BYTES = 96 * 1024;

    private static final Logger logger = LoggerFactory.getLogger(SpillBuffer.class);

    private final SpillBudget budget;

    /** What this buffer has taken of the budget, or -1 once it is closed. A late thread may still be writing. */
    private final AtomicLong reserved = new AtomicLong();

    private byte[] latest = new byte[0];

    private int latestSize;

    /** The file is not opened as a channel, since an interrupt would close a channel. */
    private @Nullable RandomAccessFile file;

    /** The file's name, on systems where an open file cannot be deleted. */
    private @Nullable Path undeleted;

    private long fileSize;
    private @Nullable UncheckedIOException failure;

    SpillBuffer(SpillBudget budget) {
        this.budget = budget;
    }

    long size() {
        return fileSize + latestSize;
    }

    /** Why bytes are missing, if any are. The code that was writing may have swallowed that exception. */
    @Nullable
    UncheckedIOException failure() {
        return failure;
    }

    @Override
    public void write(int b) {
        makeRoom(1);
        latest[latestSize++] = (byte) b;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        for (int done = 0; done < length; ) {
            int count = makeRoom(length - done);
            System.arraycopy(bytes, offset + done, latest, latestSize, count);
            latestSize += count;
            done += count;
        }
    }

    /** Returns for how many of the wanted bytes there is room now. */
    private int makeRoom(int wanted) {
        try {
            if (latestSize == HEAP_BYTES) {
                spill();
            }
        } catch (UncheckedIOException ex) {
            failure = ex;
            throw ex;
        }
        int count = Math.min(wanted, HEAP_BYTES - latestSize);
        if (latestSize + count > latest.length) {
            latest = Arrays.copyOf(latest, Math.min(HEAP_BYTES, Math.max(latestSize + count, 2 * latest.length)));
        }
        return count;
    }

    private void spill() {
        budget.take(latestSize);
        if (reserved.getAndUpdate(bytes -> bytes < 0 ? bytes : bytes + latestSize) < 0) {
            budget.giveBack(latestSize);
            throw new IllegalStateException("The request is over, so its body can no longer be kept");
        }
        try {
            RandomAccessFile target = file != null ? file : open();
            target.seek(fileSize);
            target.write(latest, 0, latestSize);
        } catch (IOException ex) {
            throw SpillBudget.failure(
                    "Could not keep a large body in a temporary file. Is the disk of java.io.tmpdir full or read-only? "
                            + ex,
                    ex);
        }
        fileSize += latestSize;
        latestSize = 0;
    }

    private RandomAccessFile open() throws IOException {
        // Once the file has no name, not even a crash leaves it behind.
        Path path = SpillBudget.newFile();
        try {
            RandomAccessFile opened = new RandomAccessFile(path.toFile(), "rw");
            file = opened;
            return opened;
        } finally {
            undeleted = path.toFile().delete() ? null : path;
        }
    }

    /** Reads at least one byte, from a position before {@link #size()}. */
    int read(long position, byte[] into, int offset, int length) {
        if (file == null || position >= fileSize) {
            int count = (int) Math.min(length, size() - position);
            System.arraycopy(latest, (int) (position - fileSize), into, offset, count);
            return count;
        }
        try {
            int count = (int) Math.min(length, fileSize - position);
            file.seek(position);
            file.readFully(into, offset, count);
            return count;
        } catch (IOException ex) {
            throw SpillBudget.failure("Could not read a large body back from its temporary file: " + ex, ex);
        }
    }

    InputStream newInputStream() {
        return new InputStream() {

            private long position;

            @Override
            public int read() {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] into, int offset, int length) {
                if (position >= size()) {
                    return -1;
                }
                int count = SpillBuffer.this.read(position, into, offset, length);
                position += count;
                return count;
            }
        };
    }

    /** Writes a body that is all on the heap in one call, which is how most handlers wrote it. */
    void writeTo(OutputStream out) throws IOException {
        if (file == null) {
            out.write(latest, 0, latestSize);
        } else {
            newInputStream().transferTo(out);
        }
    }

    @Override
    public void close() {
        budget.giveBack(Math.max(0, reserved.getAndSet(-1)));
        try {
            if (file != null) {
                file.close();
            }
            if (undeleted != null) {
                Files.deleteIfExists(undeleted);
            }
        } catch (IOException ex) {
            logger.warn("Could not remove the temporary file of a large body", ex);
        }
    }
}
