package dev.bookend.sql.internal;

import java.util.ArrayList;
import java.util.List;

/** The statements of one request, in order. Only a MockMvc request has one, and only if a data source is watched. */
public final class ExecutedStatements {

    private final List<String> statements = new ArrayList<>();

    public synchronized void add(String sql) {
        statements.add(sql);
    }

    public synchronized List<String> list() {
        return List.copyOf(statements);
    }
}
