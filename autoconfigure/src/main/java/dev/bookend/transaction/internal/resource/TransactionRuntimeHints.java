package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DatabaseRouter;
import dev.bookend.internal.jdbc.PostgreSqlDriver;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.ExecutableMode;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.web.servlet.mvc.method.annotation.ResponseBodyEmitter;

/** Declares what the request transaction reaches by reflection. */
public class TransactionRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
        hints.reflection()
                .registerTypeIfPresent(
                        loader,
                        PostgreSqlDriver.CONNECTION,
                        type -> type.withMethod(PostgreSqlDriver.STATE_METHOD, List.of(), ExecutableMode.INVOKE))
                .registerTypeIfPresent(
                        loader,
                        "org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource",
                        type -> type.withMethod(DatabaseRouter.DETERMINE_TARGET, List.of(), ExecutableMode.INVOKE))
                .registerType(ResponseBodyEmitter.class, type -> type.withField("failure"));
        for (String manager : List.of(
                "jpa.JpaTransactionManager",
                "jpa.hibernate.HibernateTransactionManager",
                "hibernate5.HibernateTransactionManager")) {
            hints.reflection()
                    .registerTypeIfPresent(
                            loader,
                            "org.springframework.orm." + manager,
                            type -> type.withMethod(
                                    TransactionResources.DATA_SOURCE_GETTER, List.of(), ExecutableMode.INVOKE));
        }
    }
}
