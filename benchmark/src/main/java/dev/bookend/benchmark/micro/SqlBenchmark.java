package dev.bookend.benchmark.micro;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.sql.SqlAutoConfiguration;
import dev.bookend.timing.TimingAutoConfiguration;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import javax.sql.DataSource;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import org.slf4j.LoggerFactory;
import org.springframework.context.annotation.AnnotatedBeanDefinitionReader;
import org.springframework.core.env.MapPropertySource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.mock.web.MockServletContext;
import org.springframework.transaction.support.TransactionOperations;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.context.support.GenericWebApplicationContext;

/**
 * The cost of one statement, in a mock request that runs twenty different SELECTs through {@code JdbcTemplate}, Hikari
 * and H2. The difference between watched and not is what {@code bookend.sql.enabled} adds.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(2)
@Warmup(iterations = 8, time = 1)
@Measurement(iterations = 4, time = 1)
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls start().
public class SqlBenchmark {

    private static final int STATEMENTS = 20;

    /** Outside a transaction, each statement also takes a connection from the pool. */
    @Param({"true", "false"})
    public boolean inTransaction;

    @Param({"1", "10"})
    public int parameters;

    @Param({"false", "true"})
    public boolean watched;

    private final MockServletContext servletContext = new MockServletContext();
    private GenericWebApplicationContext context;
    private FilterChain chain;

    @Setup
    public void start() {
        Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
        root.detachAndStopAllAppenders();
        root.setLevel(Level.INFO);
        context = new GenericWebApplicationContext(servletContext);
        context.getEnvironment()
                .getPropertySources()
                .addFirst(new MapPropertySource("benchmark", Map.of("bookend.sql.enabled", watched)));
        new AnnotatedBeanDefinitionReader(context)
                .register(LifecycleAutoConfiguration.class, TimingAutoConfiguration.class, SqlAutoConfiguration.class);
        context.registerBean(HikariDataSource.class, SqlBenchmark::pool);
        context.refresh();
        chain = servlet(context.getBean(DataSource.class));
        for (Filter filter : FilterBenchmark.innermostFirst(context)) {
            FilterChain rest = chain;
            chain = (request, response) -> filter.doFilter(request, response, rest);
        }
    }

    private static HikariDataSource pool() {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl("jdbc:h2:mem:statements;QUERY_CACHE_SIZE=" + 2 * STATEMENTS);
        return pool;
    }

    private FilterChain servlet(DataSource dataSource) {
        JdbcTemplate jdbc = new JdbcTemplate(dataSource);
        TransactionOperations transactions = inTransaction
                ? new TransactionTemplate(new JdbcTransactionManager(dataSource))
                : TransactionOperations.withoutTransaction();
        Object[] values = LongStream.range(1000, 1000 + parameters).boxed().toArray();
        String[] selects = LongStream.range(0, STATEMENTS)
                .mapToObj(i -> "select 1" + " + cast(? as bigint)".repeat(parameters) + " as total" + i)
                .toArray(String[]::new);
        return (request, response) -> transactions.executeWithoutResult(transaction -> {
            for (String select : selects) {
                jdbc.queryForObject(select, (row, number) -> row.getLong(1), values);
            }
        });
    }

    @TearDown
    public void stop() {
        context.close();
    }

    @Benchmark
    @OperationsPerInvocation(STATEMENTS)
    public MockHttpServletResponse statement() throws IOException, ServletException {
        MockHttpServletResponse response = new MockHttpServletResponse();
        chain.doFilter(new MockHttpServletRequest(servletContext, "GET", "/authors"), response);
        return response;
    }
}
