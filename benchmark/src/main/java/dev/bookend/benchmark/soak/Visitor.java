package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Connection;
import dev.bookend.benchmark.Connection.Response;
import dev.bookend.benchmark.soak.app.Books;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One client, with its connection and its flash cookie. It checks what can be seen from outside. */
final class Visitor {

    /** Without a quote: if one is left open, Jetty answers 400 before any filter runs. */
    private static final String JUNK = "1~~..;;==\\, azAZ09_-%\u00e9";

    private final Connection connection;
    private final Findings findings;
    private final List<String> unreadMessages = new ArrayList<>();
    private final FlashJar jar = new FlashJar();

    Visitor(int port, Findings findings) {
        this.connection = new Connection(port);
        this.findings = findings;
    }

    void send(int serial) throws IOException {
        Kind kind = Kind.of(serial);
        String id = Books.ID_PREFIX + serial;
        String headers = "X-Request-Id: " + id + "\r\n" + (kind == Kind.JUNK_COOKIES ? junk(serial) : jar.header());
        try {
            if (kind == Kind.CUT_OFF) {
                connection.send(kind.method, kind.path(serial), headers + "Content-Length: 8\r\n", "half");
                connection.stopSending();
            } else {
                connection.send(kind.method, kind.path(serial), headers + "Content-Length: 0\r\n", "");
            }
            switch (kind) {
                case WRITE_AND_LEAVE -> leave();
                case HANG_UP, STREAM_HANG_UP -> {
                    check(kind, id, connection.receiveHead());
                    leave();
                }
                default -> check(kind, id, connection.receive());
            }
        } catch (IOException ex) {
            findings.add(kind + " got no response: " + ex, id);
            leave();
        }
    }

    void leave() throws IOException {
        connection.close();
    }

    private void check(Kind kind, String id, Response response) {
        if (response.status() != kind.status) {
            findings.add(kind + " got the status " + response.status(), id);
        }
        if (kind == Kind.JUNK_COOKIES) {
            checkMessages(kind, id, response, List.of());
            return;
        }
        jar.update(response);
        if (kind == Kind.FLASH || kind == Kind.RETRIED) {
            unreadMessages.add(id);
        } else if (kind == Kind.PAGE) {
            checkMessages(kind, id, response, unreadMessages);
            unreadMessages.clear();
        }
    }

    /** The requests that fail add a message too, which must never show. */
    private void checkMessages(Kind kind, String id, Response response, List<String> expected) {
        if (!response.body().equals(String.join(",", expected))) {
            findings.add(kind + " showed the wrong flash messages", id + ": " + response.body() + " for " + expected);
        }
    }

    private static String junk(int serial) {
        StringBuilder header = new StringBuilder("Cookie: bookend_flash=1~");
        SplittableRandom random = new SplittableRandom(~serial);
        for (int left = random.nextInt(300); left > 0; left--) {
            header.append(JUNK.charAt(random.nextInt(JUNK.length())));
        }
        return header.append("; bookend_flash=1~1.1.YQ.YQ~forged\r\n").toString();
    }
}
