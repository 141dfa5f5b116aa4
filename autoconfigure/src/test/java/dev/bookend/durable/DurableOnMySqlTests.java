package dev.bookend.durable;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.TestDatabase;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = DatabaseServer.MYSQL_PORT, matches = ".+")
class DurableOnMySqlTests extends DurableContract {

    @Override
    TestDatabase database(String name) {
        return DatabaseServer.MYSQL.empty(name);
    }

    @Override
    String script() {
        return "schema-mysql.sql";
    }
}
