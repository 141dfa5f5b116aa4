package dev.bookend.transaction;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import java.util.ArrayList;
import java.util.List;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;

/** How an application reaches its database. */
enum DataAccess {
    JPA_OPEN_IN_VIEW,
    JPA,
    JDBC;

    TestApp.Builder application(EntryDatabase database, Class<?>... sources) {
        List<Class<?>> all = new ArrayList<>(List.of(EntityPackage.class, Entries.class));
        all.addAll(List.of(sources));
        TestApp.Builder builder = TestApp.of(all.toArray(Class<?>[]::new))
                .with(Extra.JDBC, Extra.THYMELEAF)
                .properties(database.fresh())
                .property("spring.data.jpa.repositories.enabled", false)
                .property("spring.jpa.open-in-view", this == JPA_OPEN_IN_VIEW);
        return this == JDBC ? builder : builder.with(Extra.JPA);
    }

    @AutoConfigurationPackage
    static class EntityPackage {}
}
