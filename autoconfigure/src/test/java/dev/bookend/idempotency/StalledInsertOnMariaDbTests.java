package dev.bookend.idempotency;

class StalledInsertOnMariaDbTests extends StalledInsertContract {

    StalledInsertOnMariaDbTests() {
        super(Database.MARIADB);
    }
}
