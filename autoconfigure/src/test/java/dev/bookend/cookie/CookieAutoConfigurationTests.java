package dev.bookend.cookie;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;

class CookieAutoConfigurationTests {

    private static final AutoConfigurations COOKIES =
            AutoConfigurations.of(LifecycleAutoConfiguration.class, CookieAutoConfiguration.class);

    private final WebApplicationContextRunner web = new WebApplicationContextRunner().withConfiguration(COOKIES);

    @Test
    void itIsOnInServletApplicationsOnly() {
        web.run(context -> assertThat(context).hasSingleBean(CookieFeature.class));
        new ApplicationContextRunner()
                .withConfiguration(COOKIES)
                .run(context -> assertThat(context).doesNotHaveBean(CookieFeature.class));
    }

    @ParameterizedTest
    @ValueSource(strings = {"bookend.enabled=false", "bookend.cookie.enabled=false"})
    void eitherSwitchTurnsItOff(String property) {
        web.withPropertyValues(property).run(context -> assertThat(context).doesNotHaveBean(CookieFeature.class));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            name=           | same-site=lax    | secure=true  | bookend.cookie.rules[0].name is ''; give each rule
            name=a,b        | same-site=lax    | secure=true  | bookend.cookie.rules[0].name is 'a,b'
            name=a          | same-site=none   | secure=false | bookend.cookie.rules[0].secure is false, but
            name=a          | partitioned=true | secure=false | remove one of the two settings
            name=a          | same-site=nope   | secure=true  | SameSite.nope
            """)
    void aRuleThatCannotWorkStopsStartUp(String name, String second, String third, String message) {
        String rule = "bookend.cookie.rules[0].";

        web.withPropertyValues(rule + name, rule + second, rule + third)
                .run(context -> assertThat(context).getFailure().rootCause().hasMessageContaining(message));
    }
}
