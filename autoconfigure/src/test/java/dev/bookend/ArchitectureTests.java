package dev.bookend;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import dev.bookend.lifecycle.RequestLifecycle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTests {

    private static final String RESOURCE = "dev.bookend.transaction.internal.resource";

    private static final JavaClasses CODE = new ClassFileImporter()
            .importUrl(
                    RequestLifecycle.class.getProtectionDomain().getCodeSource().getLocation());

    @Test
    void theCoreKnowsNoFeatureAndNoDatabase() {
        noClasses()
                .that()
                .resideInAPackage("dev.bookend.lifecycle..")
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.bookend..")
                        .and(resideOutsideOfPackages("dev.bookend.lifecycle..", "dev.bookend.internal"))
                        .or(resideInAnyPackage(
                                "java.sql..",
                                "javax.sql..",
                                "jakarta.persistence..",
                                "org.hibernate..",
                                "org.springframework.dao..",
                                "org.springframework.jdbc..",
                                "org.springframework.orm..",
                                "org.springframework.transaction..")))
                .check(CODE);
    }

    /**
     * Tasks follow any transaction of the application, and the line counts them, so they share what is known of those.
     */
    @ParameterizedTest
    @ValueSource(strings = {"timing", "afterresponse", "transaction", "cookie", "flash"})
    void aFeatureKnowsOnlyTheCore(String name) {
        String own = "dev.bookend." + name + "..";
        String shared = name.matches("afterresponse|timing") ? RESOURCE : own;

        noClasses()
                .that()
                .resideInAPackage(own)
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.bookend..")
                        .and(resideOutsideOfPackages(own, shared, "dev.bookend.lifecycle..", "dev.bookend.internal..")))
                .check(CODE);
    }

    @Test
    void thePlumbingKnowsNoFeature() {
        noClasses()
                .that()
                .resideInAPackage("dev.bookend.internal..")
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.bookend..")
                        .and(resideOutsideOfPackages("dev.bookend.internal..", "dev.bookend.lifecycle.internal")))
                .check(CODE);
    }

    @ParameterizedTest
    @CsvSource({
        "dev.bookend.lifecycle.internal.web, dev.bookend.lifecycle",
        "dev.bookend.lifecycle.internal.request, dev.bookend.lifecycle..",
        "dev.bookend.idempotency.internal.request, dev.bookend.idempotency",
        "dev.bookend.idempotency.internal.store, dev.bookend.idempotency..",
        "dev.bookend.idempotency.internal.form, dev.bookend.idempotency..",
        "dev.bookend.timing.internal.line, dev.bookend.timing..",
        "dev.bookend.timing.internal.measure, dev.bookend.timing",
        "dev.bookend.transaction.internal.flow, dev.bookend.transaction",
        "dev.bookend.transaction.internal.cache, dev.bookend.transaction",
        "dev.bookend.transaction.internal.rules, dev.bookend.transaction.."
    })
    void whatIsBehindASeamIsUsedOnlyByItsOwner(String hidden, String owner) {
        classes()
                .that()
                .resideInAPackage(hidden)
                .should()
                .onlyHaveDependentClassesThat()
                .resideInAnyPackage(hidden, owner)
                .check(CODE);
    }

    @ParameterizedTest
    @CsvSource({
        "event, payload|store|run|scheduler|enqueue|monitor",
        "payload, event|store|run|scheduler|enqueue|monitor",
        "store, event|run|scheduler|enqueue|monitor",
        "run, scheduler|enqueue|monitor",
        "scheduler, enqueue|monitor",
        "enqueue, monitor",
        "monitor, enqueue"
    })
    void thePartsOfDurableTasksPointOneWay(String part, String unknown) {
        noClasses()
                .that()
                .resideInAPackage("dev.bookend.durable.internal." + part)
                .should()
                .dependOnClassesThat()
                .haveNameMatching("dev\\.bookend\\.durable\\.internal\\.(" + unknown + ")\\..*")
                .check(CODE);
    }

    @Test
    void whatIsKnownOfTransactionsKnowsNothingOfRequests() {
        noClasses()
                .that()
                .resideInAPackage(RESOURCE)
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.bookend.transaction..", "jakarta.servlet..")
                        .and(resideOutsideOfPackages(RESOURCE)))
                .check(CODE);
    }

    /** An auto-configuration keeps its released name beside the API, but stands above the packages that it wires. */
    @Test
    void noPackagesFormACycle() {
        slices().assignedFrom(new SliceAssignment() {
                    @Override
                    public SliceIdentifier getIdentifierOf(JavaClass type) {
                        boolean wires = type.getName()
                                .matches(".*\\.(Lifecycle|Timing|RequestTransaction|Durable|Idempotency|Inbox)Auto.*");
                        return SliceIdentifier.of(type.getPackageName() + (wires ? " (wiring)" : ""));
                    }

                    @Override
                    public String getDescription() {
                        return "packages";
                    }
                })
                .should()
                .beFreeOfCycles()
                .check(CODE);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "dev.bookend.lifecycle",
                "dev.bookend.timing",
                "dev.bookend.transaction",
                "dev.bookend.idempotency",
                "dev.bookend.inbox",
                "dev.bookend.durable"
            })
    void aPackageThatIsSplitShowsOnlyItsPublicTypes(String name) {
        classes()
                .that()
                .resideInAPackage(name)
                .and()
                .areTopLevelClasses()
                .and()
                .doNotHaveSimpleName("package-info")
                .should()
                .bePublic()
                .check(CODE);
    }

    @Test
    void onlyOnePackageKnowsTheServers() {
        noClasses()
                .that()
                .resideOutsideOfPackage("dev.bookend.lifecycle.internal.server")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.apache.catalina..", "org.apache.coyote..", "org.eclipse.jetty..")
                .check(CODE);
    }

    @Test
    void thereIsNoStaticState() {
        fields().that().areStatic().should().beFinal().check(CODE);
    }

    /** Whatever is public outside {@code internal} is a promise, so adding to this list is a decision. */
    @Test
    void onlyTheApiIsPublic() {
        assertThat(CODE.stream()
                        .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC) && type.isTopLevelClass())
                        .filter(type -> !type.getPackageName().contains(".internal"))
                        .map(JavaClass::getSimpleName)
                        .filter(name -> !name.endsWith("Properties") && !name.endsWith("AutoConfiguration")))
                .containsExactlyInAnyOrder(
                        "RequestLifecycle",
                        "RequestHook",
                        "RequestOutcome",
                        "FailureReason",
                        "RequestIdGenerator",
                        "RequestTiming",
                        "AfterResponse",
                        "AfterResponseListener",
                        "RequestTransaction",
                        "Flash",
                        "FlashMessage",
                        "DurableTask",
                        "DurableTasks",
                        "DurableContext",
                        "TaskOptions",
                        "PermanentTaskException",
                        "RetryLaterException",
                        "TaskAttempt",
                        "DurableEventListener",
                        "WaitingTasks",
                        "Idempotent",
                        "Idempotency",
                        "IdempotencyScope",
                        "FakeIdempotency",
                        "Inbox",
                        "FakeInbox",
                        "BookendMockMvc",
                        "BookendResult",
                        "FakeOutcome",
                        "RecordingAfterResponse",
                        "RecordingDurableTasks",
                        "RecordingFlash",
                        "RecordingRequestLifecycle",
                        "RecordingRequestTiming");
    }
}
