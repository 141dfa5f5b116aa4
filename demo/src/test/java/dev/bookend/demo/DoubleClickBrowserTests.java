package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.support.Browser;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import dev.bookend.demo.support.Gate;
import io.micrometer.core.instrument.MeterRegistry;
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

/** Two clicks on "Book seats". The server stops the first at a chosen moment, until the second has arrived. */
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

    @ParameterizedTest(name = "in the {0}, while the first is {1}")
    @CsvSource({
        "site, BEFORE_COMMIT",
        "site, AFTER_COMMIT",
        "site, LOADING_THE_NEXT_PAGE",
        "widget, BEFORE_COMMIT",
        "widget, AFTER_COMMIT",
        "widget, LOADING_THE_NEXT_PAGE"
    })
    void itEndsAsOneClickWould(String place, Moment moment) throws Exception {
        Rows before = demo.rows();
        double replaysBefore = replays();
        String seat = demo.freeSeat(2);
        open(place);
        browser.chooseSeat(seat);
        browser.type("[name=email]", "twice@example.com");

        Gate gate = demo.bean(Gate.class);
        gate.shut();
        Runnable secondClick = () -> {
            gate.open();
            await().until(() -> aRequestWaitsForItsKey() || replays() > replaysBefore);
        };
        if (moment == Moment.LOADING_THE_NEXT_PAGE) {
            gate.holdNextPage(secondClick);
        }
        AtomicBoolean first = new AtomicBoolean(true);

        try (AutoCloseable listening = demo.listen(event -> {
            if (moment.is(event) && first.getAndSet(false)) {
                secondClick.run();
            }
        })) {
            browser.doubleClick(".checkout button");
        }

        assertThat(browser.texts(".flash")).containsExactly("Booked " + seat + ". Your ticket is on its way.");
        assertThat(replays()).isEqualTo(replaysBefore + 1);
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(1));
        assertThat(browser.value("[name=email]")).isEqualTo("twice@example.com");
        if (place.equals("site")) {
            assertThat(browser.texts(".last-booking a")).containsExactly(demo.latestBooking());
            await().untilAsserted(() -> assertThat(browser.texts(".request:nth-child(-n+3):has([data-step=REPLAY])"))
                    .isNotEmpty()
                    .allSatisfy(card -> assertThat(card).containsOnlyOnce("kept Booked")));
        }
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
                .anyMatch(frame -> frame.getClassName().matches("dev\\.bookend\\.idempotency\\..*WaitLimit"));
    }

    private double replays() {
        return meters.get("bookend.idempotency")
                .tag("outcome", "replayed")
                .counter()
                .count();
    }

    enum Moment {
        BEFORE_COMMIT,
        AFTER_COMMIT,
        LOADING_THE_NEXT_PAGE;

        /** The handler announces its payment, and Spring MVC the end of its work. */
        boolean is(ApplicationEvent event) {
            return switch (this) {
                case BEFORE_COMMIT -> event instanceof PayloadApplicationEvent<?>;
                case AFTER_COMMIT ->
                    event instanceof ServletRequestHandledEvent handled && "POST".equals(handled.getMethod());
                case LOADING_THE_NEXT_PAGE -> false;
            };
        }
    }
}
