package dev.bookend.idempotency;

import dev.bookend.support.DatabaseServer;

class StalledInsertOnMariaDbTests extends StalledInsertContract {

    StalledInsertOnMariaDbTests() {
        super(DatabaseServer.MARIADB);
    }
}
