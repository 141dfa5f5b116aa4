package dev.bookend.transaction;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suite on each database, reached in each way. */
class TransactionTests {

    @Nested
    class H2OpenInView extends TransactionSuite {
        H2OpenInView() {
            super(EntryDatabase.H2, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    class H2Jpa extends TransactionSuite {
        H2Jpa() {
            super(EntryDatabase.H2, DataAccess.JPA);
        }
    }

    @Nested
    class H2Jdbc extends TransactionSuite {
        H2Jdbc() {
            super(EntryDatabase.H2, DataAccess.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlOpenInView extends TransactionSuite {
        PostgreSqlOpenInView() {
            super(EntryDatabase.POSTGRESQL, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJpa extends TransactionSuite {
        PostgreSqlJpa() {
            super(EntryDatabase.POSTGRESQL, DataAccess.JPA);
        }
    }

    @Nested
    @Tag("services")
    class PostgreSqlJdbc extends TransactionSuite {
        PostgreSqlJdbc() {
            super(EntryDatabase.POSTGRESQL, DataAccess.JDBC);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbOpenInView extends TransactionSuite {
        MariaDbOpenInView() {
            super(EntryDatabase.MARIADB, DataAccess.JPA_OPEN_IN_VIEW);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJpa extends TransactionSuite {
        MariaDbJpa() {
            super(EntryDatabase.MARIADB, DataAccess.JPA);
        }
    }

    @Nested
    @Tag("services")
    class MariaDbJdbc extends TransactionSuite {
        MariaDbJdbc() {
            super(EntryDatabase.MARIADB, DataAccess.JDBC);
        }
    }
}
