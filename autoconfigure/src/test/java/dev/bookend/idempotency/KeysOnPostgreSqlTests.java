package dev.bookend.idempotency;

class KeysOnPostgreSqlTests extends DatabaseServerContract {

    KeysOnPostgreSqlTests() {
        super(Database.POSTGRESQL);
    }
}
