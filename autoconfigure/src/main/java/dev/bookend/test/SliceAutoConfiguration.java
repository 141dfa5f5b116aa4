package dev.bookend.test;

import dev.bookend.durable.DurableAutoConfiguration;
import dev.bookend.durable.DurableTasks;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.TestSlice;
import org.springframework.beans.factory.support.BeanDefinitionRegistryPostProcessor;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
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
    @ConditionalOnMissingBean
    SliceKeys bookendSliceKeys() {
        return new SliceKeys();
    }

    /**
     * Adds a missing transaction manager in a post-processor, since a condition would be too early to see one that
     * another auto-configuration of the slice declares.
     */
    @Bean
    @ConditionalOnClass(name = "org.springframework.transaction.PlatformTransactionManager")
    @ConditionalOnFeature("transaction")
    static BeanDefinitionRegistryPostProcessor bookendSliceTransactions() {
        return registry -> SliceTransactionManager.registerIfMissing((DefaultListableBeanFactory) registry);
    }

    /** This fake comes before the real bean's auto-configuration, which would ask for a database. */
    @Bean
    @ConditionalOnMissingBean(DurableTasks.class)
    @ConditionalOnFeature(value = "durable", byDefault = false)
    RecordingDurableTasks bookendRecordingDurableTasks() {
        return new RecordingDurableTasks();
    }
}
