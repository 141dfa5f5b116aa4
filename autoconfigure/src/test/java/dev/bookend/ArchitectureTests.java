package dev.bookend;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTests {

    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.bookend");

    @ParameterizedTest
    @ValueSource(strings = {"lifecycle", "timing", "afterresponse", "transaction", "cookie", "flash"})
    void theCoreKnowsNoFeatureAndAFeatureKnowsOnlyTheCore(String name) {
        String own = "dev.bookend." + name + "..";
        noClasses()
                .that()
                .resideInAPackage(own)
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.bookend..")
                        .and(resideOutsideOfPackages(own, "dev.bookend.lifecycle..")))
                .check(CODE);
    }

    @Test
    void thePackagesAboveThemFormNoCycle() {
        slices().matching("dev.bookend.(*)..").should().beFreeOfCycles().check(CODE);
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
