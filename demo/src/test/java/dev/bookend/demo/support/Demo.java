package dev.bookend.demo.support;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.bookend.demo.BoxOfficeApplication;
import dev.bookend.demo.boxoffice.BoxOffice;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.simple.JdbcClient;

/**
 * The demo, running on a free port with a database of its own. Tests share it, so it runs until the JVM exits.
 *
 * <pre>{@code Demo.shared().visitor().book(1, Demo.shared().freeSeat(1));}</pre>
 */
public final class Demo {

    private static final Map<List<String>, Demo> RUNNING = new ConcurrentHashMap<>();

    private final Map<String, String> logLines = new ConcurrentHashMap<>();

    private final ConfigurableApplicationContext context;

    private Demo(List<String> arguments) {
        SpringApplication application = new SpringApplication(BoxOfficeApplication.class);
        application.setMainApplicationClass(BoxOfficeApplication.class);
        application.setDefaultProperties(Map.of("server.port", "0", "server.address", "127.0.0.1"));
        application.addInitializers(starting -> starting.getBeanFactory().registerSingleton("gate", new Gate()));
        context = application.run(arguments.toArray(String[]::new));
        collectLogLines();
    }

    /** The demo as it is configured out of the box. */
    public static Demo shared() {
        return with();
    }

    /** The demo with these command-line arguments. */
    public static Demo with(String... arguments) {
        return RUNNING.computeIfAbsent(List.of(arguments), Demo::new);
    }

    /** Looks often, and is patient enough for a busy machine. */
    public static ConditionFactory await() {
        return Awaitility.await()
                .pollInSameThread()
                .dontCatchUncaughtExceptions()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .atMost(Duration.ofSeconds(30));
    }

    public String url(String path) {
        return "http://localhost:" + context.getEnvironment().getProperty("local.server.port") + path;
    }

    public Visitor visitor() {
        return new Visitor(url(""));
    }

    public <T> T bean(Class<T> type) {
        return context.getBean(type);
    }

    public <T> Iterable<T> beans(Class<T> type) {
        return context.getBeanProvider(type);
    }

    /** Has the listener hear the application's events, until the result is closed. */
    public AutoCloseable listen(ApplicationListener<?> listener) {
        context.addApplicationListener(listener);
        return () -> context.removeApplicationListener(listener);
    }

    public String freeSeat(long show) {
        return bean(BoxOffice.class).seatMap(show).free().get(0);
    }

    public void update(String sql, Object... parameters) {
        bean(JdbcClient.class).sql(sql).params(parameters).update();
    }

    public String latestBooking() {
        return "LB-"
                + bean(JdbcClient.class)
                        .sql("select max(id) from bookings")
                        .query(Long.class)
                        .single();
    }

    public Rows rows() {
        return new Rows(count("bookings"), count("booked_seats"), count("payments"));
    }

    /** How many more cards were authorized for a booking than have been charged. */
    public int uncharged() {
        return count("payments") - count("charges");
    }

    /** The amounts that the provider's webhooks have added to the takings for the latest booking. */
    public List<Integer> latestTakings() {
        return bean(JdbcClient.class)
                .sql("select amount from takings where booking_id = (select max(id) from bookings)")
                .query(Integer.class)
                .list();
    }

    public int ticketsTo(String email) {
        return bean(JdbcClient.class)
                .sql("select count(*) from outbox where recipient = ?")
                .param(email)
                .query(Integer.class)
                .single();
    }

    public void publish(Object event) {
        context.publishEvent(event);
    }

    /** Waits until every durable task that was committed has run. */
    public void awaitDurableTasks() {
        await().until(() -> count("bookend_tasks") == 0);
    }

    public String awaitLogLine(Reply reply) {
        return await().until(() -> logLines.get(reply.requestId()), Objects::nonNull);
    }

    public String scrape() {
        return visitor().get("/actuator/prometheus").body();
    }

    private int count(String table) {
        return bean(JdbcClient.class)
                .sql("select count(*) from " + table)
                .query(Integer.class)
                .single();
    }

    private void collectLogLines() {
        AppenderBase<ILoggingEvent> collector = new AppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                logLines.put(event.getMDCPropertyMap().get("requestId"), event.getFormattedMessage());
            }
        };
        collector.start();
        ((Logger) LoggerFactory.getLogger("dev.bookend.request")).addAppender(collector);
    }

    /** How many rows the tables that a booking writes have. */
    public record Rows(int bookings, int seats, int payments) {

        public Rows plusBookingOf(int moreSeats) {
            return new Rows(bookings + 1, seats + moreSeats, payments + 1);
        }
    }
}
