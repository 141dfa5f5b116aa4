package dev.bookend.sql.internal;

import java.util.ArrayList;
import java.util.List;

/** The application's statements in one request, in order. They are kept only under MockMvc, while SQL is watched. */
public final class ExecutedStatements {

    private final List<String> statements = new ArrayList<>();

    public synchronized void add(String sql) {
        statements.add(sql);
    }

    public synchronized List<String> list() {
        return List.copyOf(statements);
    }
}
