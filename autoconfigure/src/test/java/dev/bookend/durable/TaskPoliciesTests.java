package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.durable.internal.run.TaskPolicies;
import dev.bookend.durable.internal.run.TaskPolicies.TaskPolicy;
import dev.bookend.lifecycle.internal.config.PropertyCheckAutoConfiguration;
import dev.bookend.support.Logs;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class TaskPoliciesTests {

    private static final Set<String> KINDS = Set.of("send-mail", "shop:pay_out", "index.search");

    @ParameterizedTest
    @CsvSource({
        "bookend.durable.tasks.send-mail.attempts, send-mail",
        "bookend.durable.tasks.sendMail.attempts, send-mail",
        "BOOKEND_DURABLE_TASKS_SENDMAIL_ATTEMPTS, send-mail",
        "BOOKEND_DURABLE_TASKS_SEND_MAIL_ATTEMPTS, send-mail",
        "bookend.durable.tasks.shop:pay_out.attempts, shop:pay_out",
        "bookend.durable.tasks[shop:pay_out].attempts, shop:pay_out",
        "bookend.durable.tasks.index.search.attempts, index.search",
        "bookend.durable.tasks[index.search].attempts, index.search"
    })
    void aPolicyReachesItsKindHoweverTheNameIsTyped(String key, String kind) {
        try (Logs logs = Logs.collect()) {
            TaskPolicies policies = policies(
                    key.startsWith("B") ? Map.of(key, "2") : Map.of(),
                    key.startsWith("B") ? Map.of() : Map.of(key, "2"));
            assertThat(KINDS)
                    .allSatisfy(each -> assertThat(policies.of(each).attempts()).isEqualTo(each.equals(kind) ? 2 : 10));
            assertThat(logs.warnings()).isEmpty();
        }
    }

    @Test
    void anEnvironmentVariableOverridesOneValueOfAFile() {
        TaskPolicies policies = policies(
                Map.of("BOOKEND_DURABLE_TASKS_INDEXSEARCH_ATTEMPTS", "2"),
                Map.of(
                        "bookend.durable.tasks.index.search.attempts",
                        "5",
                        "bookend.durable.tasks.index.search.timeout",
                        "30"));
        assertThat(policies.of("index.search"))
                .isEqualTo(new TaskPolicy(2, Duration.ofSeconds(5), Duration.ofSeconds(30), null));
    }

    @Test
    void aNameThatNoBeanHasAndAMisspelledKeyEachGetOneWarning() {
        try (Logs logs = Logs.collect()) {
            DurableAutoConfigurationTests.ON
                    .withConfiguration(AutoConfigurations.of(PropertyCheckAutoConfiguration.class))
                    .withBean(DataSource.class, DurableAutoConfigurationTests::h2)
                    .withBean(TicketTask.class)
                    .withPropertyValues(
                            "bookend.durable.tasks.send-tickets.attempts=2",
                            "bookend.durable.tasks.send-tickets.concurrency=2",
                            "bookend.durable.tasks.send-ticket.atempts=2")
                    .run(context -> assertThat(logs.warnings())
                            .satisfiesExactly(
                                    key -> assertThat(key)
                                            .endsWith("The nearest one is"
                                                    + " bookend.durable.tasks.send-ticket.attempts."),
                                    name -> assertThat(name)
                                            .isEqualTo("bookend.durable.tasks.send-tickets has no effect, since"
                                                    + " no DurableTask bean has that name. The names"
                                                    + " are [send-ticket]")));
        }
    }

    private static TaskPolicies policies(Map<String, Object> variables, Map<String, Object> file) {
        StandardEnvironment environment = new StandardEnvironment();
        String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
        environment.getPropertySources().replace(name, new SystemEnvironmentPropertySource(name, variables));
        environment.getPropertySources().addLast(new MapPropertySource("file", file));
        DurableProperties defaults = new Binder(new MapConfigurationPropertySource())
                .bindOrCreate("bookend.durable", DurableProperties.class);
        TaskPolicies policies = new TaskPolicies(defaults, environment);
        policies.assignTo(KINDS);
        return policies;
    }
}
