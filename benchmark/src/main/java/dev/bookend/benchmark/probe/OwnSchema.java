package dev.bookend.benchmark.probe;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** Gives a server an empty PostgreSQL schema of its own, named by {@code benchmark.schema}. */
public final class OwnSchema {

    private OwnSchema() {}

    /** Call it before the application starts. */
    public static void create() throws SQLException {
        try (Connection connection =
                        DriverManager.getConnection("jdbc:postgresql://127.0.0.1:5432/test", "postgres", "");
                Statement statement = connection.createStatement()) {
            statement.execute("drop schema if exists %1$s cascade; create schema %1$s"
                    .formatted(System.getProperty("benchmark.schema")));
        }
    }
}
