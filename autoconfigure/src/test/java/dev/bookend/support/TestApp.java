package dev.bookend.support;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.ClassUtils;

/** A real application on a free port of the loopback address. It uses only what Boot 3.5 and 4 have in common. */
public final class TestApp implements AutoCloseable {

    private final ConfigurableApplicationContext context;

    private final Logs logs;

    private TestApp(ConfigurableApplicationContext context, Logs logs) {
        this.context = context;
        this.logs = logs;
    }

    /** Begins an application that has these configurations, controllers and other beans. Nothing is scanned. */
    public static Builder of(Class<?>... sources) {
        return new Builder(sources);
    }

    public ConfigurableApplicationContext context() {
        return context;
    }

    public <T> T bean(Class<T> type) {
        return context.getBean(type);
    }

    public int port() {
        return context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
    }

    /** A new visitor, with no cookies yet. */
    public Client client() {
        return new Client(port());
    }

    /** What was logged in this JVM since the application began to start. */
    public Logs logs() {
        return logs;
    }

    @Override
    public void close() {
        context.close();
        logs.close();
    }

    @EnableAutoConfiguration
    static class AutoConfigured {}

    public static final class Builder {

        /** Only the module that runs the suites on Jetty has this class. */
        private static final String JETTY_TIME_OUTS = "dev.bookend.support.JettyTimeOuts";

        private final List<Class<?>> sources = new ArrayList<>();

        private final Set<Extra> extras = EnumSet.noneOf(Extra.class);

        private final Map<String, Object> properties = new LinkedHashMap<>();

        private Consumer<SpringApplicationBuilder> customizer = application -> {};

        private Builder(Class<?>... sources) {
            this.sources.addAll(List.of(sources));
            this.sources.add(AutoConfigured.class);
            if (ClassUtils.isPresent(JETTY_TIME_OUTS, null)) {
                this.sources.add(ClassUtils.resolveClassName(JETTY_TIME_OUTS, null));
            }
            property("server.port", 0);
            property("server.address", "127.0.0.1");
            property("server.shutdown", "immediate");
            property("spring.main.banner-mode", "off");
            property("spring.main.log-startup-info", false);
            property("spring.main.register-shutdown-hook", false);
            // The client names each request, so that a test can find its log line even after hanging up.
            property("bookend.request-id.trust-incoming", true);
        }

        public Builder with(Extra... extras) {
            this.extras.addAll(List.of(extras));
            return this;
        }

        public Builder property(String name, Object value) {
            properties.put(name, value);
            return this;
        }

        public Builder properties(Map<String, ?> properties) {
            this.properties.putAll(properties);
            return this;
        }

        public Builder withoutBookend() {
            return property("test.bookend", false);
        }

        public Builder customize(Consumer<SpringApplicationBuilder> customizer) {
            this.customizer = this.customizer.andThen(customizer);
            return this;
        }

        public TestApp start() {
            return start(SpringApplicationBuilder::run);
        }

        /** Leaves it to the launcher to run the application, for example as a WAR. */
        public TestApp start(Function<SpringApplicationBuilder, ConfigurableApplicationContext> launcher) {
            property("test.extras", extras.stream().map(Extra::name).collect(Collectors.joining(",")));
            SpringApplicationBuilder application =
                    new SpringApplicationBuilder(sources.toArray(Class<?>[]::new)).properties(properties);
            customizer.accept(application);
            Logs logs = Logs.collect();
            try {
                return new TestApp(launcher.apply(application), logs);
            } catch (RuntimeException ex) {
                logs.close();
                throw ex;
            }
        }
    }
}
