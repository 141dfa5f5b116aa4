package dev.bookend.idempotency;

import dev.bookend.support.DatabaseServer;

class KeysOnMariaDbTests extends DatabaseServerContract {

    KeysOnMariaDbTests() {
        super(DatabaseServer.MARIADB);
    }
}
