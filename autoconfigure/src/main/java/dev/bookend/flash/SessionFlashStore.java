package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;

/**
 * Keeps each batch as a string under a session attribute of its own. Spring Session saves only the attributes that
 * changed, so concurrent requests overwrite nothing of each other's, with no lock and on any number of servers.
 */
final class SessionFlashStore implements FlashStore {

    private static final String PREFIX = "bookend.flash.";

    private static final String VERSION = "1.";

    /** Marks the first part of a batch that is too long for one attribute. */
    private static final String SPLIT_VERSION = "2.";

    /** The prefix of the attribute that holds a batch's second part. Two parts hold the largest batch. */
    private static final String REST = "rest.";

    /** Spring Session JDBC has a BLOB of 65,535 bytes for each attribute on MySQL and MariaDB. */
    private static final int MAX_LENGTH = 60_000;

    private static final Pattern ANY_VERSION = Pattern.compile("[0-9]+\\.");

    @Override
    public List<MessageBatch> read(HttpServletRequest request) {
        HttpSession session = request.getSession(false);
        if (session == null) {
            return List.of();
        }
        SessionStatus.follow(request, session);
        try {
            return read(session);
        } catch (IllegalStateException ex) {
            // Another request has just invalidated the session.
            return List.of();
        }
    }

    private static List<MessageBatch> read(HttpSession session) {
        List<MessageBatch> batches = new ArrayList<>();
        for (Enumeration<String> names = session.getAttributeNames(); names.hasMoreElements(); ) {
            String name = names.nextElement();
            Object value = name.startsWith(PREFIX) ? session.getAttribute(name) : null;
            if (value instanceof String text && text.startsWith(VERSION)) {
                batches.add(MessageBatch.decode(text.substring(VERSION.length()), name));
            } else if (value instanceof String text
                    && text.startsWith(SPLIT_VERSION)
                    && session.getAttribute(REST + name) instanceof String rest) {
                batches.add(MessageBatch.decode(text.substring(SPLIT_VERSION.length()) + rest, name));
            } else if (value != null && !ofAnotherVersion(value)) {
                batches.add(MessageBatch.unreadable(name));
            }
        }
        return batches;
    }

    /** Whether a value is left for a server that can read it, as in a rolling upgrade. */
    private static boolean ofAnotherVersion(Object value) {
        return value instanceof String text && ANY_VERSION.matcher(text).lookingAt();
    }

    @Override
    public List<MessageBatch> write(
            List<MessageBatch> read,
            List<MessageBatch> batches,
            HttpServletRequest request,
            HttpServletResponse response) {
        for (MessageBatch old : read) {
            if (old.inSession() && batches.stream().noneMatch(batch -> samePlace(batch, old))) {
                shrink(old.withMessages(List.of()), request);
            }
        }
        // Messages of a session that this request has ended have outlasted a login, and go into the new session.
        boolean moves = SessionStatus.of(request) == SessionStatus.ENDED_HERE;
        boolean puts = batches.stream().anyMatch(batch -> moves || !batch.inSession());
        HttpSession session = request.getSession(puts);
        if (session == null) {
            return List.of();
        }
        List<MessageBatch> stored = new ArrayList<>();
        for (MessageBatch batch : batches) {
            MessageBatch placed =
                    batch.inSession() ? batch : batch.withAttribute(newAttribute() + MessageOrigin.suffix(request));
            if (moves || !batch.inSession()) {
                put(placed, session);
            } else if (!read.contains(batch)) {
                shrink(batch, request);
            }
            stored.add(placed);
        }
        return stored;
    }

    @Override
    public void shrink(MessageBatch batch, HttpServletRequest request) {
        HttpSession session = request.getSession(false);
        // If the batch is gone, another request has shown it.
        if (session == null || session.getAttribute(batch.attribute()) == null) {
            return;
        }
        if (batch.messages().isEmpty()) {
            session.removeAttribute(batch.attribute());
            removeRest(batch, session);
        } else {
            put(batch, session);
        }
    }

    private static boolean samePlace(MessageBatch one, MessageBatch other) {
        return Objects.equals(one.attribute(), other.attribute());
    }

    private static void put(MessageBatch batch, HttpSession session) {
        String text = batch.encode();
        if (text.length() <= MAX_LENGTH) {
            session.setAttribute(batch.attribute(), VERSION + text);
            removeRest(batch, session);
        } else {
            session.setAttribute(REST + batch.attribute(), text.substring(MAX_LENGTH));
            session.setAttribute(batch.attribute(), SPLIT_VERSION + text.substring(0, MAX_LENGTH));
        }
    }

    private static void removeRest(MessageBatch batch, HttpSession session) {
        // The attribute is looked up first, since on Redis removing one that was never there writes an empty field.
        if (session.getAttribute(REST + batch.attribute()) != null) {
            session.removeAttribute(REST + batch.attribute());
        }
    }

    private static String newAttribute() {
        return PREFIX + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    }
}
