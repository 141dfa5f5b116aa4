package dev.bookend.durable;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Fork;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Tasks beside transactions, locks, other nodes and a database that goes away. */
class RaceTests {

    @Nested
    class OnH2 extends RaceContract {
        OnH2() {
            super(DatabaseServer.H2.empty("races"));
        }
    }

    @Nested
    @Tag("services")
    class OnPostgreSql extends RaceContract {
        OnPostgreSql() {
            super(DatabaseServer.POSTGRESQL.empty(Fork.own("durable_races")));
        }
    }

    @Nested
    @Tag("services")
    class OnMariaDb extends RaceContract {
        OnMariaDb() {
            super(DatabaseServer.MARIADB.empty(Fork.own("durable_races")));
        }
    }

    @Nested
    @EnabledIfSystemProperty(named = DatabaseServer.MYSQL_PORT, matches = ".+")
    class OnMySql extends RaceContract {
        OnMySql() {
            super(DatabaseServer.MYSQL.empty(Fork.own("durable_races")));
        }
    }
}
