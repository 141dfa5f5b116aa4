package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Logs;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;

class FlashAutoConfigurationTests {

    private static final AutoConfigurations FLASH =
            AutoConfigurations.of(LifecycleAutoConfiguration.class, FlashAutoConfiguration.class);

    private final WebApplicationContextRunner web = new WebApplicationContextRunner().withConfiguration(FLASH);

    @Test
    void withTheFeatureOffHandlersAndTemplatesWorkAndMessagesAreIgnored() {
        try (TestApp app = Site.app()
                .with(Extra.ACTUATOR)
                .property("bookend.flash.enabled", false)
                .property("bookend.flash.store", "cookie")
                .start()) {
            Client visitor = app.client();

            assertThat(visitor.post("/add?text=Hello").status()).isEqualTo(302);
            Reply page = visitor.get("/page");

            assertThat(page.body()).contains("class=\"flashes\"").doesNotContain("Hello");
            assertThat(visitor.cookies()).isEmpty();
            assertThat(app.bean(MeterRegistry.class)
                            .find("bookend.flash.messages")
                            .meters())
                    .isEmpty();
        }
    }

    @Test
    void bootsReportOfAShortSecretNamesItAndDoesNotPrintIt() {
        TestApp.Builder site =
                Site.app().property("bookend.flash.store", "cookie").property("bookend.flash.secrets", "hunter2");
        try (Logs logs = Logs.collect()) {
            assertThatRuntimeException().isThrownBy(site::start);

            assertThat(logs.events(event -> true))
                    .extracting(ILoggingEvent::getFormattedMessage)
                    .noneMatch(message -> message.contains("hunter2"))
                    .anySatisfy(message -> assertThat(message)
                            .contains("APPLICATION FAILED TO START", "secrets[0] has 7 characters", "openssl rand"));
        }
    }

    @Test
    void outsideAWebApplicationMessagesAreDroppedAndCounted() {
        new ApplicationContextRunner()
                .withConfiguration(FLASH)
                .withBean(SimpleMeterRegistry.class)
                .run(context -> {
                    Flash flash = context.getBean(Flash.class);
                    MeterRegistry registry = context.getBean(MeterRegistry.class);

                    flash.success("Saved");

                    assertThat(flash.isEmpty()).isTrue();
                    assertThat(flash.take()).isEmpty();
                    assertThat(registry.get("bookend.flash.messages")
                                    .tag("event", "dropped")
                                    .counter()
                                    .count())
                            .isEqualTo(1);
                });
    }

    @Test
    void anApplicationsOwnFlashReplacesOurs() {
        Flash own = new CurrentFlash(() -> null, () -> {});

        web.withBean(Flash.class, () -> own)
                .run(context -> assertThat(context).getBean(Flash.class).isSameAs(own));
    }

    @Test
    void withoutSpringSecurityOnlyTheCookieStoreHasAFilter() {
        WebApplicationContextRunner plain =
                web.withClassLoader(new FilteredClassLoader("org.springframework.security"));

        plain.run(context -> assertThat(context).hasSingleBean(Flash.class).doesNotHaveBean(ReadAheadFilter.class));
        plain.withPropertyValues("bookend.flash.store=COOKIE", "bookend.flash.secrets=" + Site.SECRET)
                .run(context -> assertThat(context).hasSingleBean(ReadAheadFilter.class));
    }

    @Test
    void aMessageNeedsACategoryAndAText() {
        Flash flash = new CurrentFlash(() -> null, () -> {});

        assertThatIllegalArgumentException()
                .isThrownBy(() -> flash.add(" ", "Hi"))
                .withMessageContaining("category");
        assertThatIllegalArgumentException().isThrownBy(() -> flash.error(null)).withMessageContaining("text");
    }

    @Test
    void aPlainMaxAgeIsInSeconds() {
        web.withPropertyValues("bookend.flash.max-age=90")
                .run(context -> assertThat(
                                context.getBean(FlashProperties.class).maxAge())
                        .isEqualTo(Duration.ofSeconds(90)));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            secrets=                                             | bookend.flash.secrets is not set
            secrets=hunter2                                      | bookend.flash.secrets[0] has 7 characters
            secrets=hunter2-and-enough-other-letters,hunter2     | secrets[1] has 7 characters; use at least 32
            secrets=${THE_CURRENT_SECRET_FOR_SIGNING_MESSAGES}   | secrets[0] has a placeholder that is not defined
            cookie-name=my flash                                 | such as bookend_flash
            max-age=0                                            | Use a duration from 1s
            """)
    void aBadValueStopsStartUpWithTheRemedyAndWithoutTheSecret(String property, String message) {
        web.withPropertyValues("bookend.flash.store=cookie", "bookend.flash." + property)
                .run(context -> assertThat(context)
                        .getFailure()
                        .rootCause()
                        .hasMessageContaining(message)
                        .hasMessageNotContaining("hunter2"));
    }
}
