package dev.bookend.idempotency;

class KeysOnMariaDbTests extends DatabaseServerContract {

    KeysOnMariaDbTests() {
        super(Database.MARIADB);
    }
}
