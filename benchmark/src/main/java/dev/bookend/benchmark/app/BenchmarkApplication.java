package dev.bookend.benchmark.app;

import dev.bookend.benchmark.probe.Probe;
import jakarta.servlet.Filter;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.zalando.logbook.Logbook;
import org.zalando.logbook.servlet.LogbookFilter;

/** A small application with Actuator, Prometheus, Thymeleaf and H2. {@code benchmark.filter} adds a contender's. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class BenchmarkApplication {

    public static void main(String[] args) {
        SpringApplication.run(BenchmarkApplication.class, args);
    }

    @Bean
    @ConditionalOnProperty(name = "benchmark.filter", havingValue = "timing")
    Filter timingFilter() {
        return new TimingFilter();
    }

    @Bean
    @ConditionalOnProperty(name = "benchmark.filter", havingValue = "logbook")
    Filter logbookFilter() {
        return LogbookFilters.withDefaults();
    }

    /** Apart, so that the application starts without Logbook on its class path. */
    private static final class LogbookFilters {

        static Filter withDefaults() {
            return new LogbookFilter(Logbook.create());
        }
    }
}
