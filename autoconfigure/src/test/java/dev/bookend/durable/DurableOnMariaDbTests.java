package dev.bookend.durable;

import java.util.Map;
import org.junit.jupiter.api.Tag;

@Tag("services")
class DurableOnMariaDbTests extends DurableContract {

    @Override
    Map<String, String> database(String name) {
        return Databases.mariaDb(name);
    }

    @Override
    String script() {
        return "schema-mysql.sql";
    }
}
