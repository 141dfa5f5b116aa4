package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

@Tag("services")
@DisabledIfSystemProperty(named = DatabaseServer.MYSQL_EVERYWHERE, matches = "true")
class MariaDbTests {

    private static final EntryDatabase DATABASE = EntryDatabase.MARIADB;

    @ParameterizedTest
    @EnumSource(DataAccess.class)
    void aWriteConflictUnderSnapshotIsolationIsRetried(DataAccess access) {
        try (TestApp app = access.application(DATABASE, Handlers.class)
                .property("spring.datasource.hikari.connection-init-sql", "set innodb_snapshot_isolation = on")
                .start()) {
            Reply reply = app.client().post("/note?jpa=" + (access != DataAccess.JDBC));

            assertThat(app.logs().awaitLine(reply.requestId())).contains("status=200", "attempts=2");
            assertThat(DATABASE.query("select note from entry")).isEqualTo("other, ours");
        }
    }

    @RestController
    record Handlers(Entries entries, JdbcTemplate jdbc) {

        @PostMapping("/note")
        @RequestTransaction(attempts = 2)
        void note(boolean jpa) {
            String note = jdbc.queryForObject("select note from entry", String.class);
            DATABASE.execute("update entry set note = 'other' where note = 'old'");
            if (jpa) {
                entries.find("taken").setNote(note + ", ours");
            } else {
                jdbc.update("update entry set note = ?", note + ", ours");
            }
        }
    }
}
