package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.util.unit.DataSize;

/** The disk space that all buffered bodies of an application may take together. */
public final class SpillBudget {

    private final AtomicLong used = new AtomicLong();
    private final DataSize limit;
    private final SingletonSupplier<Optional<IOException>> unusable = SingletonSupplier.of(SpillBudget::tryDirectory);

    public SpillBudget(DataSize limit) {
        this.limit = limit;
    }

    private static Optional<IOException> tryDirectory() {
        try {
            Files.delete(newFile());
            return Optional.empty();
        } catch (IOException ex) {
            return Optional.of(ex);
        }
    }

    /** Creates a file that only its owner may read. */
    static Path newFile() throws IOException {
        return Files.createTempFile("bookend-", ".body");
    }

    /** Why the temporary directory took no file when it was first tried, if it did not. */
    public Optional<IOException> unusable() {
        return unusable.obtain();
    }

    boolean hasRoom(long bytes) {
        return used.get() + bytes <= limit.toBytes() && unusable().isEmpty();
    }

    void take(int bytes) {
        if (used.addAndGet(bytes) > limit.toBytes()) {
            giveBack(bytes);
            String problem = "The bodies that wait on disk would outgrow bookend.max-spill (" + limit.toKilobytes()
                    + " KB). Raise it, or let a large response stream: make its handler's @RequestTransaction"
                    + " readOnly, or take the handler out with enabled = false";
            throw failure(problem, null);
        }
    }

    /** Puts the problem's text into an {@code IOException}, since Jetty logs only that and not its wrapper. */
    static UncheckedIOException failure(String problem, @Nullable IOException cause) {
        return new UncheckedIOException(new IOException(problem, cause));
    }

    void giveBack(long bytes) {
        used.addAndGet(-bytes);
    }
}
