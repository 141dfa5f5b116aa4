package dev.bookend.transaction;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suite on each database, reached in each way. */
class TransactionTests {

    @Nested
    class H2OpenInView extends TransactionSuite {
        H2OpenInView() {
            super(TestDatabase.H2, Stack.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    class H2Jpa extends TransactionSuite {
        H2Jpa() {
            super(TestDatabase.H2, Stack.JPA);
        }
    }

    @Nested
    class H2Jdbc extends TransactionSuite {
        H2Jdbc() {
            super(TestDatabase.H2, Stack.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlOpenInView extends TransactionSuite {
        PostgreSqlOpenInView() {
            super(TestDatabase.POSTGRESQL, Stack.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJpa extends TransactionSuite {
        PostgreSqlJpa() {
            super(TestDatabase.POSTGRESQL, Stack.JPA);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJdbc extends TransactionSuite {
        PostgreSqlJdbc() {
            super(TestDatabase.POSTGRESQL, Stack.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbOpenInView extends TransactionSuite {
        MariaDbOpenInView() {
            super(TestDatabase.MARIADB, Stack.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJpa extends TransactionSuite {
        MariaDbJpa() {
            super(TestDatabase.MARIADB, Stack.JPA);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJdbc extends TransactionSuite {
        MariaDbJdbc() {
            super(TestDatabase.MARIADB, Stack.JDBC);
        }
    }
}
