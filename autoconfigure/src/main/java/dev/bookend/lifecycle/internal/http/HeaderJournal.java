package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.HeaderValues;
import dev.bookend.lifecycle.internal.server.HeaderValues.Value;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Records the header changes that are made through one wrapper, so that just those can be undone. Going back to a
 * snapshot would also lose what others set meanwhile, such as the container's session cookie or a CSRF cookie.
 */
final class HeaderJournal {

    private static final String CONTENT_TYPE = "Content-Type";

    private static final String CONTENT_LENGTH = "Content-Length";

    private final List<Change> changes = new ArrayList<>();

    private final HttpServletResponse response;

    HeaderJournal(HttpServletResponse response) {
        this.response = response;
    }

    void record(String name, Runnable change) {
        if (name.equalsIgnoreCase(CONTENT_TYPE) || name.equalsIgnoreCase(CONTENT_LENGTH)) {
            // The type and the length are dropped with the body, so they need no record.
            change.run();
            return;
        }
        HeaderValues header = HeaderValues.of(response, name);
        List<Value> before = header.read();
        change.run();
        List<Value> added = header.read();
        List<Value> erased = new ArrayList<>();
        for (Value value : before) {
            if (!added.remove(value)) {
                erased.add(value);
            }
        }
        changes.add(new Change(name, erased, added));
    }

    Mark mark() {
        return new Mark(
                this, changes.size(), response.getStatus(), response.getContentType(), response.getCharacterEncoding());
    }

    /** The headers that have been changed since the mark, other than the body's type and length. */
    Set<String> namesSince(Mark mark) {
        Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        changes.subList(mark.changes(), changes.size()).forEach(change -> names.add(change.name()));
        return names;
    }

    /** Undoes the changes since the mark, empties the body, and frees the choice between stream and writer. */
    void undo(Mark mark) {
        Map<String, List<Value>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        for (String name : response.getHeaderNames()) {
            headers.put(name, HeaderValues.of(response, name).read());
        }
        while (changes.size() > mark.changes()) {
            Change change = changes.remove(changes.size() - 1);
            List<Value> values = headers.computeIfAbsent(change.name(), name -> new ArrayList<>());
            change.added().forEach(value -> removeLast(values, value));
            values.addAll(0, change.erased());
        }
        headers.remove(CONTENT_TYPE);
        headers.remove(CONTENT_LENGTH);
        // Before Servlet 6.1, only a reset removes a header.
        response.reset();
        headers.forEach(this::restore);
        response.setStatus(mark.status());
        if (mark.contentType() != null) {
            response.setContentType(mark.contentType());
        }
        if (mark.charset() != null && !mark.charset().equalsIgnoreCase(response.getCharacterEncoding())) {
            response.setCharacterEncoding(mark.charset());
        }
    }

    private void restore(String name, List<Value> values) {
        if (!values.isEmpty()) {
            // Writing replaces what Jetty keeps through a reset: Date and a new session's cookie.
            HeaderValues.of(response, name).write(values);
        }
    }

    /** Removes the last equal value. An earlier one keeps its place, which matters among cookies of one name. */
    private static void removeLast(List<Value> values, Value value) {
        int index = values.lastIndexOf(value);
        if (index >= 0) {
            values.remove(index);
        }
    }

    /** A point that a held response can go back to. */
    record Mark(
            HeaderJournal journal,
            int changes,
            int status,
            @Nullable String contentType,
            @Nullable String charset) {}

    private record Change(String name, List<Value> erased, List<Value> added) {}
}
