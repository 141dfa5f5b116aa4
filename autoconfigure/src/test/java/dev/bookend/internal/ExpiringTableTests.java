package dev.bookend.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.internal.jdbc.Database;
import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.internal.jdbc.InitializeSchema;
import dev.bookend.internal.jdbc.TableSchema;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.context.support.StaticApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/** A feature that brings only its script: {@code dev/bookend/notes}. */
class ExpiringTableTests {

    private static final TableSchema NOTES = new TableSchema("notes", "Notes", "notes", "id, created_at");

    private static final long NOW = 1_000_000;

    private final DataSource north = h2();

    private final DataSource south = h2();

    private ExpiringTable table = table(InitializeSchema.EMBEDDED);

    @AfterEach
    void stop() {
        table.stop();
    }

    @Test
    void eachTenantsTableIsCreatedAndLosesOnlyItsOldRows() {
        DataSource router = router(north, south);
        table.expect(router);
        table.start();

        assertThat(table.locate(north).database().dialect()).isEqualTo(Dialect.H2);
        for (DataSource tenant : List.of(north, south)) {
            JdbcTemplate jdbc = new JdbcTemplate(tenant);
            jdbc.update("insert into notes values ('new', ?)", NOW);
            jdbc.update("insert into notes select x, x from system_range(1, ?)", 2 * ExpiringTable.PURGE_BATCH + 1);
            Wait.untilAsserted(() -> assertThat(jdbc.queryForList("select id from notes", String.class))
                    .containsExactly("new"));
        }
    }

    @Test
    void aTenantThatIsDownKeepsNoOtherOutAndGetsItsTableLater() {
        AtomicBoolean down = new AtomicBoolean(true);
        table.expect(router(north, new DelegatingDataSource(south) {
            @Override
            public Connection getConnection() throws SQLException {
                if (down.get()) {
                    throw new SQLException("Connection refused", "08001");
                }
                return super.getConnection();
            }
        }));
        table.start();

        assertThat(NOTES.probe(new Database(north))).isNull();
        assertThat(NOTES.probe(new Database(south))).isNotNull();
        down.set(false);
        Wait.until("the other table", () -> NOTES.probe(new Database(south)) == null);
    }

    @Test
    void aTableThatIsMissingOrLacksAColumnStopsStartUpWithTheRemedy() {
        table = table(InitializeSchema.NEVER);
        table.expect(north);
        assertThatIllegalStateException()
                .isThrownBy(table::start)
                .withMessageContainingAll(
                        "Notes cannot use their table notes",
                        "Add dev/bookend/notes/schema-h2.sql",
                        "bookend.notes.initialize-schema");

        new JdbcTemplate(south).execute("create table notes (id int)");
        assertThatIllegalStateException()
                .isThrownBy(() -> table(InitializeSchema.ALWAYS).locate(south))
                .withMessageContaining("CREATED_AT");
    }

    @Test
    @Tag("services")
    void readingCommittedLeavesTheSessionsLevelAlone() {
        TestDatabase database = DatabaseServer.POSTGRESQL.database("public");
        SingleConnectionDataSource session = new SingleConnectionDataSource(database.url(), database.user(), "", true);
        new JdbcTemplate(session).execute("set default_transaction_isolation = serializable");

        String levels = new Database(session)
                .readingCommitted(jdbc -> jdbc.queryForObject(
                        "select current_setting('transaction_isolation') || ', '"
                                + " || current_setting('default_transaction_isolation')",
                        String.class));
        session.destroy();

        assertThat(levels).isEqualTo("read committed, serializable");
    }

    private static ExpiringTable table(InitializeSchema mode) {
        Clock clock = Clock.fixed(Instant.ofEpochMilli(NOW), ZoneOffset.UTC);
        StaticApplicationContext context = new StaticApplicationContext();
        context.registerBean(Clock.class, () -> clock);
        context.refresh();
        return new ExpiringTable(NOTES, mode, Duration.ofMillis(20), context);
    }

    private static DataSource router(DataSource north, DataSource south) {
        AbstractRoutingDataSource router = new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
                return null;
            }
        };
        router.setTargetDataSources(Map.of("north", north, "south", south));
        router.afterPropertiesSet();
        return new LazyConnectionDataSourceProxy(router);
    }

    private static DataSource h2() {
        return new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
    }
}
