package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import javax.sql.DataSource;
import org.apache.ibatis.annotations.Insert;
import org.apache.ibatis.annotations.Mapper;
import org.jooq.DSLContext;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.data.annotation.Id;
import org.springframework.data.jdbc.core.JdbcAggregateOperations;
import org.springframework.data.relational.core.mapping.Table;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.stereotype.Component;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** The transaction suite with other libraries in place of plain JDBC, and beside a second transaction manager. */
class OtherLibrariesTests {

    @Nested
    class SpringDataJdbc extends TransactionSuite {

        SpringDataJdbc() {
            super(EntryDatabase.H2, DataAccess.JDBC);
        }

        @Override
        void customize(TestApp.Builder application) {
            application.customize(builder -> builder.sources(AggregateWriter.class));
        }
    }

    @Nested
    class Jooq extends TransactionSuite {

        Jooq() {
            super(EntryDatabase.H2, DataAccess.JDBC);
        }

        @Override
        void customize(TestApp.Builder application) {
            application.with(Extra.JOOQ).customize(builder -> builder.sources(JooqWriter.class));
        }
    }

    @Nested
    class MyBatisAndTwoManagers extends TransactionSuite {

        MyBatisAndTwoManagers() {
            super(EntryDatabase.H2, DataAccess.JDBC);
        }

        @Override
        void customize(TestApp.Builder application) {
            application.customize(builder ->
                    builder.sources(MapperWriter.class, Managers.class, Archive.class, ArchiveController.class));
        }

        @ParameterizedTest
        @CsvSource({
            "primary, 201, true, true",
            "primary, 422, false, true",
            "primary, 500, false, true",
            "second, 201, true, true",
            "second, 422, true, false",
            "second, 500, true, false"
        })
        void onlyTheWorkOfTheRequestsOwnManagerFollowsTheOutcome(
                String manager, int status, boolean inPrimary, boolean inSecond) {
            String name = Client.nextId();

            Reply reply = app.client().post("/two/" + manager + "?name=" + name + "&status=" + status);

            assertThat(reply.status()).isEqualTo(status);
            assertThat(EntryDatabase.H2.has(name)).isEqualTo(inPrimary);
            assertThat(app.bean(Archive.class).has(name)).isEqualTo(inSecond);
            assertThat(app.logs().warnings()).isEmpty();
        }
    }

    record AggregateWriter(JdbcAggregateOperations aggregates) implements Entries.Writer {

        @Override
        public void write(long id, String name) {
            aggregates.insert(new Row(id, name));
        }
    }

    @Table("ENTRY")
    record Row(@Id long id, String name) {}

    record JooqWriter(DSLContext sql) implements Entries.Writer {

        @Override
        public void write(long id, String name) {
            sql.insertInto(DSL.table("entry"), DSL.field("id"), DSL.field("name"))
                    .values(id, name)
                    .execute();
        }
    }

    @Mapper
    interface EntryMapper {

        @Insert("insert into entry (id, name) values (#{id}, #{name})")
        void insert(long id, String name);
    }

    record MapperWriter(EntryMapper mapper) implements Entries.Writer {

        @Override
        public void write(long id, String name) {
            mapper.insert(id, name);
        }
    }

    static class Managers {

        @Bean
        @Primary
        static JdbcTransactionManager transactionManager(DataSource dataSource) {
            return new JdbcTransactionManager(dataSource);
        }

        @Bean(defaultCandidate = false)
        static DriverManagerDataSource archiveDataSource() {
            return new DriverManagerDataSource("jdbc:h2:mem:archive;DB_CLOSE_DELAY=-1");
        }

        @Bean
        static JdbcTransactionManager archive(@Qualifier("archiveDataSource") DataSource dataSource) {
            return new JdbcTransactionManager(dataSource);
        }
    }

    @Component("archiveService")
    static class Archive {

        private final JdbcTemplate jdbc;

        Archive(@Qualifier("archiveDataSource") DataSource dataSource) {
            this.jdbc = new JdbcTemplate(dataSource);
            jdbc.execute("create table archived (name varchar(80))");
        }

        @Transactional("archive")
        public void add(String name) {
            jdbc.update("insert into archived values (?)", name);
        }

        public boolean has(String name) {
            return jdbc.queryForList("select name from archived", String.class).contains(name);
        }
    }

    @RestController
    record ArchiveController(Entries entries, Archive archive) {

        @PostMapping("/two/primary")
        ResponseEntity<Void> primary(String name, int status) {
            entries.save(name);
            archive.add(name);
            if (status == 500) {
                throw new IllegalStateException("Planned");
            }
            return ResponseEntity.status(status).build();
        }

        @PostMapping("/two/second")
        @RequestTransaction(transactionManager = "archive")
        ResponseEntity<Void> second(String name, int status) {
            return primary(name, status);
        }
    }
}
