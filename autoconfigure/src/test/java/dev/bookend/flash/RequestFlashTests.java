package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Meters;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Clock;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;

class RequestFlashTests {

    private static final int ADDS = 10_000;

    /** A look at a success message asks whether the request is failing, so the looks can be counted. */
    private long looks;

    @Test
    void askingAfterEachAddWhetherItIsEmptyLooksAtOneMessageEachTime() {
        FlashProperties defaults =
                new Binder(new MapConfigurationPropertySource()).bindOrCreate("bookend.flash", FlashProperties.class);
        FlashSettings settings = new FlashSettings(defaults, null, FlashCounters.of(Meters.NONE), Clock.systemUTC());
        RequestFlash flash = new RequestFlash(openExchange(), settings, List.of());

        for (int i = 0; i < ADDS; i++) {
            flash.add(new FlashMessage("success", "Imported row " + i), false);
            assertThat(flash.isEmpty()).isFalse();
        }

        assertThat(looks).isEqualTo(ADDS);
    }

    private Exchange openExchange() {
        InvocationHandler answers = (proxy, method, arguments) -> switch (method.getName()) {
            case "stage" -> Exchange.Stage.OPEN;
            case "failing" -> {
                looks++;
                yield false;
            }
            default -> null;
        };
        return (Exchange) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {Exchange.class}, answers);
    }
}
