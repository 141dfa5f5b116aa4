package dev.bookend.idempotency;

import dev.bookend.support.DatabaseServer;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = DatabaseServer.MYSQL_PORT, matches = ".+")
class KeysOnMySqlTests extends DatabaseServerContract {

    KeysOnMySqlTests() {
        super(DatabaseServer.MYSQL);
    }
}
