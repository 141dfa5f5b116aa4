package dev.bookend.durable;

import dev.bookend.support.MySql;
import java.util.Map;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = MySql.PORT, matches = ".+")
class DurableOnMySqlTests extends DurableContract {

    @Override
    Map<String, String> database(String name) {
        return Databases.mySql(name);
    }

    @Override
    String script() {
        return "schema-mysql.sql";
    }
}
