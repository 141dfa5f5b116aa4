package dev.bookend.sql;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.Meters;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.web.servlet.DispatcherServlet;

/** Sets up the counting and timing of each request's SQL, if it is switched on. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(SqlProperties.class)
public final class SqlAutoConfiguration {

    SqlAutoConfiguration() {}

    @Bean
    FeatureDescription bookendSqlDescription(Environment environment) {
        return FeatureDescription.of(environment, "sql", false).withKeysWhileOn(RequestQueries.KEYS);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    @ConditionalOnFeature(value = "sql", byDefault = false)
    static class ServletConfiguration {

        @Bean
        static DataSourcePostProcessor bookendDataSourcePostProcessor(ConfigurableListableBeanFactory beans) {
            return new DataSourcePostProcessor(beans);
        }

        @Bean
        SqlFeature bookendSqlFeature(
                SqlProperties properties,
                DataSourcePostProcessor dataSources,
                CurrentExchange current,
                Meters meters,
                ListableBeanFactory beans) {
            RepeatedSelects repeats = new RepeatedSelects(properties.repeatThreshold(), new CallSites(beans));
            SqlFeature feature = new SqlFeature(current, repeats, dataSources::watchesAny, meters, beans);
            dataSources.reportTo(feature::currentQueries);
            return feature;
        }
    }
}
