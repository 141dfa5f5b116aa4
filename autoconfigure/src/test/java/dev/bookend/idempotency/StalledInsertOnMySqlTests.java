package dev.bookend.idempotency;

import dev.bookend.support.MySql;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = MySql.PORT, matches = ".+")
class StalledInsertOnMySqlTests extends StalledInsertContract {

    StalledInsertOnMySqlTests() {
        super(Database.MYSQL);
    }
}
