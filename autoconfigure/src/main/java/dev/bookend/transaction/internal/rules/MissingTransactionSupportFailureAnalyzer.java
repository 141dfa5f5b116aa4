package dev.bookend.transaction.internal.rules;

import dev.bookend.transaction.RequestTransaction;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Explains why {@link RequestTransaction} cannot even be read without spring-tx: one of its types comes from there. */
class MissingTransactionSupportFailureAnalyzer extends AbstractFailureAnalyzer<ClassNotFoundException> {

    @Override
    protected @Nullable FailureAnalysis analyze(Throwable rootFailure, ClassNotFoundException cause) {
        if (!"org.springframework.transaction.annotation.Isolation".equals(cause.getMessage())) {
            return null;
        }
        return new FailureAnalysis(
                "An annotation such as @RequestTransaction is in use, but Spring's transaction support is not on the"
                        + " class path.",
                "Add spring-boot-starter-data-jpa or spring-boot-starter-jdbc and a driver, or remove the annotation.",
                cause);
    }
}
