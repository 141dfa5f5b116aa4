package dev.bookend.test;

import dev.bookend.durable.DurableAutoConfiguration;
import dev.bookend.durable.DurableTasks;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.TestSlice;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;

/** Auto-configuration that lets a {@code @WebMvcTest} start without the database that its properties call for. */
@AutoConfiguration(before = DurableAutoConfiguration.class)
public final class SliceAutoConfiguration {

    SliceAutoConfiguration() {}

    @Bean
    TestSlice bookendTestSlice() {
        return new TestSlice();
    }

    @Bean
    @ConditionalOnMissingBean(DurableTasks.class)
    @ConditionalOnFeature(value = "durable", byDefault = false)
    RecordingDurableTasks bookendRecordingDurableTasks() {
        return new RecordingDurableTasks();
    }
}
