package dev.bookend.idempotency;

import dev.bookend.support.DatabaseServer;

class KeysOnPostgreSqlTests extends DatabaseServerContract {

    KeysOnPostgreSqlTests() {
        super(DatabaseServer.POSTGRESQL);
    }
}
