package dev.bookend.actuate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.timing.TimingAutoConfiguration;
import dev.bookend.transaction.RequestTransactionAutoConfiguration;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;

class ActuateAutoConfigurationTests {

    private static final String EXPOSED = "management.endpoints.web.exposure.include=bookend";

    private static final String PERMITTED = "management.endpoint.bookend.access=READ_ONLY";

    private static final AutoConfigurations ACTUATE =
            AutoConfigurations.of(LifecycleAutoConfiguration.class, ActuateAutoConfiguration.class);

    private final WebApplicationContextRunner web = new WebApplicationContextRunner().withConfiguration(ACTUATE);

    @Test
    void exposingEveryEndpointGivesNoAccessToThisOneAndKeepsNoBooks() {
        try (TestApp app = TestApp.of()
                .with(Extra.ACTUATOR)
                .property("management.endpoints.web.exposure.include", "*")
                .start()) {
            assertThat(app.client().get("/actuator/beans").status()).isEqualTo(200);
            assertThat(app.client().get("/actuator/bookend").status()).isEqualTo(404);
            assertThat(app.context().getBeansOfType(RequestJournal.class)).isEmpty();
        }
    }

    @Test
    void accessWithoutExposureKeepsNoBooks() {
        web.withPropertyValues(PERMITTED).run(context -> assertThat(context).doesNotHaveBean(RequestJournal.class));
    }

    @Test
    void anApplicationWithoutActuatorStarts() {
        web.withPropertyValues(EXPOSED, PERMITTED)
                .withClassLoader(new FilteredClassLoader("org.springframework.boot.actuate"))
                .run(context -> assertThat(context).hasNotFailed().doesNotHaveBean(RequestJournal.class));
    }

    @Test
    void anApplicationWithoutTheWebHasNoEndpoint() {
        new ApplicationContextRunner()
                .withConfiguration(ACTUATE)
                .withPropertyValues(EXPOSED, PERMITTED)
                .run(context -> assertThat(context).hasNotFailed().doesNotHaveBean(BookendEndpoint.class));
    }

    @Test
    void theMainSwitchIsNamedAsTheReasonForEveryFeature() {
        web.withPropertyValues(EXPOSED, PERMITTED, "bookend.enabled=false")
                .withConfiguration(
                        AutoConfigurations.of(TimingAutoConfiguration.class, RequestTransactionAutoConfiguration.class))
                .run(context -> assertThat(context.getBean(BookendEndpoint.class)
                                .report()
                                .features()
                                .values())
                        .containsOnly(new FeatureSwitch(false, "bookend.enabled is false")));
    }

    @Test
    void transactionsAreOffWithoutSpringsSupportForThem() {
        String reason = "bookend.transaction.enabled is not set, and spring-tx is not on the class path";

        web.withPropertyValues(EXPOSED, PERMITTED)
                .withConfiguration(AutoConfigurations.of(RequestTransactionAutoConfiguration.class))
                .withClassLoader(new FilteredClassLoader("org.springframework.transaction"))
                .run(context -> assertThat(
                                context.getBean(BookendEndpoint.class).report().features())
                        .containsEntry("transaction", new FeatureSwitch(false, reason)));
    }
}
