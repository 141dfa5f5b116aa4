package dev.bookend.benchmark.micro;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.cookie.CookieAutoConfiguration;
import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashAutoConfiguration;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.timing.TimingAutoConfiguration;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import org.slf4j.LoggerFactory;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.AnnotatedBeanDefinitionReader;
import org.springframework.core.env.MapPropertySource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.mock.web.MockServletContext;
import org.springframework.web.context.support.GenericWebApplicationContext;

/**
 * One mock request through Bookend's three filters, to a servlet that uses one feature. There is no server and no
 * Spring MVC, and the log line is built but goes to no appender.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(2)
@Warmup(iterations = 10, time = 1)
@Measurement(iterations = 5, time = 1)
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls start().
public class FilterBenchmark {

    private static final String FLASH_COOKIE = "bookend_flash";

    /** What is measured on top of the mocks and, but for the first, the lifecycle. */
    public enum Piece {
        MOCKS,
        LIFECYCLE,
        TIMING,
        CALLBACK,
        COOKIE,
        FLASH_COOKIE
    }

    @Param
    public Piece piece;

    private final MockServletContext servletContext = new MockServletContext();
    private GenericWebApplicationContext context;
    private FilterChain chain;
    private Cookie[] cookies = {};

    @Setup
    public void start() {
        Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
        root.detachAndStopAllAppenders();
        root.setLevel(Level.INFO);
        Map<String, Object> properties = Map.of(
                "bookend.timing.enabled",
                piece == Piece.TIMING,
                "bookend.flash.store",
                "cookie",
                "bookend.flash.secrets",
                "0123456789abcdef".repeat(2));
        context = new GenericWebApplicationContext(servletContext);
        context.getEnvironment().getPropertySources().addFirst(new MapPropertySource("benchmark", properties));
        new AnnotatedBeanDefinitionReader(context)
                .register(
                        LifecycleAutoConfiguration.class,
                        TimingAutoConfiguration.class,
                        AfterResponseAutoConfiguration.class,
                        CookieAutoConfiguration.class,
                        FlashAutoConfiguration.class);
        context.registerBean(
                PrometheusMeterRegistry.class, () -> new PrometheusMeterRegistry(PrometheusConfig.DEFAULT));
        context.refresh();
        chain = servlet();
        for (Filter filter : piece == Piece.MOCKS ? List.<Filter>of() : innermostFirst(context)) {
            FilterChain rest = chain;
            chain = (request, response) -> filter.doFilter(request, response, rest);
        }
    }

    static List<Filter> innermostFirst(GenericWebApplicationContext context) {
        return context.getBeanProvider(FilterRegistrationBean.class).stream()
                .map(registration -> (FilterRegistrationBean<?>) registration)
                .sorted(Comparator.comparingInt((FilterRegistrationBean<?> registration) -> registration.getOrder())
                        .reversed())
                .<Filter>map(registration -> Objects.requireNonNull(registration.getFilter()))
                .toList();
    }

    private FilterChain servlet() {
        AfterResponse afterResponse = context.getBean(AfterResponse.class);
        Flash flash = context.getBean(Flash.class);
        return switch (piece) {
            case MOCKS, LIFECYCLE, TIMING -> (request, response) -> {};
            case CALLBACK -> (request, response) -> afterResponse.run(() -> {});
            case COOKIE ->
                (request, response) ->
                        ((HttpServletResponse) response).addHeader("Set-Cookie", "cart=7; Path=/; SameSite=None");
            case FLASH_COOKIE ->
                (request, response) -> {
                    flash.take();
                    flash.success("Your seats are booked");
                };
        };
    }

    @TearDown
    public void stop() {
        context.close();
    }

    @Benchmark
    public MockHttpServletResponse request() throws IOException, ServletException {
        MockHttpServletRequest request = new MockHttpServletRequest(servletContext, "GET", "/shows/7");
        MockHttpServletResponse response = new MockHttpServletResponse();
        request.setCookies(cookies);
        chain.doFilter(request, response);
        if (piece == Piece.FLASH_COOKIE) {
            cookies = new Cookie[] {Objects.requireNonNull(response.getCookie(FLASH_COOKIE))};
        }
        return response;
    }
}
