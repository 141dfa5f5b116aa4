package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.support.Browser;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.PayloadApplicationEvent;
import org.springframework.web.context.support.ServletRequestHandledEvent;

/**
 * Two real clicks on "Book seats". The server keeps the first request until the second is there, since on the loopback
 * interface the next page could otherwise replace the button between the clicks.
 */
@Tag("services")
class DoubleClickBrowserTests {

    private static Browser browser;

    private final Demo demo = Demo.shared();

    private final MeterRegistry meters = demo.bean(MeterRegistry.class);

    @BeforeAll
    static void startTheBrowser() {
        browser = Browser.desktop();
    }

    @AfterAll
    static void stopTheBrowser() {
        browser.close();
    }

    @ParameterizedTest(name = "in the {0}, {1} ms apart, while the first is {2}")
    @CsvSource({
        "site, 50, BEFORE_COMMIT",
        "site, 400, AFTER_COMMIT",
        "widget, 50, AFTER_COMMIT",
        "widget, 200, BEFORE_COMMIT"
    })
    void itBooksOnceAndSaysSoOnce(String place, int gap, Moment moment) throws Exception {
        Rows before = demo.rows();
        double replaysBefore = replays();
        String seat = demo.freeSeat(2);
        open(place);
        browser.chooseSeat(seat);

        AtomicBoolean first = new AtomicBoolean(true);
        try (AutoCloseable listening = demo.listen(event -> {
            if (moment.is(event) && first.getAndSet(false)) {
                await().until(DoubleClickBrowserTests::aRequestWaitsForItsKey);
            }
        })) {
            browser.doubleClick(".checkout button", Duration.ofMillis(gap));
        }

        assertThat(browser.texts(".flash")).containsExactly("Booked " + seat + ". Your ticket is on its way.");
        assertThat(replays()).isEqualTo(replaysBefore + 1);
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(1));
        open(place);
        assertThat(browser.texts(".flash")).isEmpty();
        assertThat(browser.errors()).isEmpty();
    }

    private void open(String place) {
        browser.open(demo.url(place.equals("site") ? "/shows/2/seats" : "/venue"));
        if (place.equals("widget")) {
            browser.enterFrame();
        }
    }

    private static boolean aRequestWaitsForItsKey() {
        return Thread.getAllStackTraces().values().stream()
                .flatMap(Stream::of)
                .anyMatch(frame -> frame.getClassName().startsWith("dev.bookend.idempotency."));
    }

    private double replays() {
        return meters.get("bookend.idempotency")
                .tag("outcome", "replayed")
                .counter()
                .count();
    }

    enum Moment {
        BEFORE_COMMIT,
        AFTER_COMMIT;

        /** The handler announces its payment, and Spring MVC the end of its work. */
        boolean is(ApplicationEvent event) {
            return this == BEFORE_COMMIT
                    ? event instanceof PayloadApplicationEvent<?>
                    : event instanceof ServletRequestHandledEvent handled && "POST".equals(handled.getMethod());
        }
    }
}
