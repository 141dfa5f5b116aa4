package dev.bookend.idempotency;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/** Stands between an application and its database. It counts round trips, and cuts connections around COMMIT. */
public final class DatabaseProxy implements AutoCloseable {

    /** What happens to the COMMIT of a transaction that has inserted a key. */
    public enum Cut {
        NONE,
        /** The database never gets it. */
        BEFORE_COMMIT,
        /** The database commits, and its answer is lost. */
        AFTER_COMMIT,
        /** The application loses its connection first, and the database gets it a while later. */
        LATE_COMMIT,
        /** As AFTER_COMMIT, and the database is out of reach from then on. */
        OUTAGE
    }

    private final ServerSocket server;

    private final ExecutorService threads = Executors.newCachedThreadPool();

    private final Set<Socket> applications = ConcurrentHashMap.newKeySet();

    private final AtomicInteger roundTrips = new AtomicInteger();

    private volatile Supplier<Cut> cuts = () -> Cut.NONE;

    private volatile boolean everyCommit;

    private volatile boolean down;

    public DatabaseProxy(int databasePort) {
        try {
            server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
        threads.submit(() -> {
            while (true) {
                Socket application = server.accept();
                threads.submit(() -> new Link(application).run(databasePort));
            }
        });
    }

    public int port() {
        return server.getLocalPort();
    }

    int roundTrips() {
        return roundTrips.get();
    }

    public void cut(Supplier<Cut> cuts) {
        this.cuts = cuts;
    }

    /** Has {@link #cut} apply to the COMMIT of every transaction, with or without a key. */
    public void watchEveryCommit() {
        everyCommit = true;
    }

    /** Cuts the connections that are open, whatever they are doing. */
    public void cutAll() throws IOException {
        for (Socket application : applications) {
            application.close();
        }
    }

    void cutOnce(Cut cut) {
        AtomicReference<Cut> next = new AtomicReference<>(cut);
        cut(() -> next.getAndSet(Cut.NONE));
    }

    @Override
    public void close() throws IOException {
        server.close();
        cutAll();
        threads.shutdownNow();
    }

    private final class Link {

        private final Socket application;

        private volatile boolean answered = true;

        private volatile Cut cut = Cut.NONE;

        Link(Socket application) {
            this.application = application;
        }

        Void run(int databasePort) throws Exception {
            applications.add(application);
            try (application;
                    Socket database = new Socket(InetAddress.getLoopbackAddress(), databasePort)) {
                application.setTcpNoDelay(true);
                database.setTcpNoDelay(true);
                if (!down) {
                    Future<Void> answers = threads.submit(() -> passAnswers(database));
                    if (passStatements(database)) {
                        answers.get();
                    }
                }
            } finally {
                applications.remove(application);
            }
            return null;
        }

        /** Returns whether the answer to a COMMIT is yet to be lost. */
        private boolean passStatements(Socket database) throws Exception {
            byte[] buffer = new byte[65536];
            boolean keyed = false;
            for (int count; (count = application.getInputStream().read(buffer)) > 0; ) {
                String text = new String(buffer, 0, count, StandardCharsets.ISO_8859_1);
                if (answered) {
                    answered = false;
                    roundTrips.incrementAndGet();
                }
                if ((keyed || everyCommit) && text.matches("(?is).{0,16}COMMIT\\b.*")) {
                    cut = cuts.get();
                }
                keyed = text.contains("set status = ") && text.contains("bookend_idempotency");
                if (cut == Cut.BEFORE_COMMIT) {
                    return false;
                }
                if (cut == Cut.LATE_COMMIT) {
                    application.close();
                    Thread.sleep(150);
                }
                database.getOutputStream().write(buffer, 0, count);
                if (cut != Cut.NONE) {
                    return true;
                }
            }
            return false;
        }

        private Void passAnswers(Socket database) throws IOException {
            byte[] buffer = new byte[65536];
            try (application) {
                for (int count; (count = database.getInputStream().read(buffer)) > 0 && cut == Cut.NONE; ) {
                    answered = true;
                    application.getOutputStream().write(buffer, 0, count);
                }
                if (cut == Cut.OUTAGE) {
                    down = true;
                    // This one goes last, or the application could ask on another that is still open.
                    for (Socket other : applications) {
                        if (other != application) {
                            other.close();
                        }
                    }
                }
            }
            return null;
        }
    }
}
