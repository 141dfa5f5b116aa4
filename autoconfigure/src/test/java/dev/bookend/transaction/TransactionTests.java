package dev.bookend.transaction;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suite on each database, reached in each way. */
class TransactionTests {

    @Nested
    class H2OpenInView extends TransactionSuite {
        H2OpenInView() {
            super(TestDatabase.H2, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    class H2Jpa extends TransactionSuite {
        H2Jpa() {
            super(TestDatabase.H2, DataAccess.JPA);
        }
    }

    @Nested
    class H2Jdbc extends TransactionSuite {
        H2Jdbc() {
            super(TestDatabase.H2, DataAccess.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlOpenInView extends TransactionSuite {
        PostgreSqlOpenInView() {
            super(TestDatabase.POSTGRESQL, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJpa extends TransactionSuite {
        PostgreSqlJpa() {
            super(TestDatabase.POSTGRESQL, DataAccess.JPA);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJdbc extends TransactionSuite {
        PostgreSqlJdbc() {
            super(TestDatabase.POSTGRESQL, DataAccess.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbOpenInView extends TransactionSuite {
        MariaDbOpenInView() {
            super(TestDatabase.MARIADB, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJpa extends TransactionSuite {
        MariaDbJpa() {
            super(TestDatabase.MARIADB, DataAccess.JPA);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJdbc extends TransactionSuite {
        MariaDbJdbc() {
            super(TestDatabase.MARIADB, DataAccess.JDBC);
        }
    }
}
