package dev.bookend.durable;

import dev.bookend.support.Fork;
import dev.bookend.support.MySql;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Tasks beside transactions, locks, other nodes and a database that goes away. */
class RaceTests {

    @Nested
    class OnH2 extends RaceContract {
        OnH2() {
            super(Databases.h2("races"));
        }
    }

    @Nested
    @Tag("services")
    class OnPostgreSql extends RaceContract {
        OnPostgreSql() {
            super(Databases.postgres(Fork.own("durable_races")));
        }
    }

    @Nested
    @Tag("services")
    class OnMariaDb extends RaceContract {
        OnMariaDb() {
            super(Databases.mariaDb(Fork.own("durable_races")));
        }
    }

    @Nested
    @EnabledIfSystemProperty(named = MySql.PORT, matches = ".+")
    class OnMySql extends RaceContract {
        OnMySql() {
            super(Databases.mySql(Fork.own("durable_races")));
        }
    }
}
