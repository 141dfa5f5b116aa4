package dev.bookend.transaction.internal.resource;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;
import org.springframework.mock.env.MockEnvironment;

class WatchedDataSourcePostProcessorTests {

    @Test
    void aDataSourceOfAnyClassKeepsThatClassAndWorks() {
        EmbeddedDatabase database = new EmbeddedDatabaseBuilder()
                .setType(EmbeddedDatabaseType.H2)
                .generateUniqueName(true)
                .build();
        try {
            for (DataSource bean : List.of(
                    database,
                    new DelegatingDataSource(database) {},
                    new PackagePrivate(database),
                    new PrivatelyMade(database),
                    new Final(database))) {
                Object processed = new WatchedDataSourcePostProcessor(
                                CurrentTransaction.Registration.bookendCurrentTransaction(new MockEnvironment()),
                                new DefaultListableBeanFactory(),
                                () -> true)
                        .postProcessAfterInitialization(bean, "dataSource");

                assertThat(processed).isInstanceOf(bean.getClass());
                assertThat(new JdbcTemplate((DataSource) processed).queryForObject("select 1", Integer.class))
                        .isOne();
            }
        } finally {
            database.shutdown();
        }
    }

    static class PackagePrivate extends DelegatingDataSource {

        PackagePrivate(DataSource target) {
            super(target);
        }
    }

    static class PrivatelyMade extends DelegatingDataSource {

        private PrivatelyMade(DataSource target) {
            super(target);
        }
    }

    static final class Final extends DelegatingDataSource {

        Final(DataSource target) {
            super(target);
        }
    }
}
