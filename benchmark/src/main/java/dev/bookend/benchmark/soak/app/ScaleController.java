package dev.bookend.benchmark.soak.app;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import jakarta.servlet.http.HttpServletResponse;
import java.util.concurrent.atomic.LongAdder;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.RequestMappingInfo;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerMapping;

/** Handlers that use a feature as many times as they are asked to. */
@ConditionalOnClass(name = "dev.bookend.lifecycle.RequestHook")
@RestController
class ScaleController {

    private final LongAdder callbacksRun = new LongAdder();
    private final AfterResponse afterResponse;
    private final RequestMappingHandlerMapping mapping;

    ScaleController(
            AfterResponse afterResponse,
            @Qualifier("requestMappingHandlerMapping") RequestMappingHandlerMapping mapping) {
        this.afterResponse = afterResponse;
        this.mapping = mapping;
    }

    @GetMapping("/scale/cookies/{count}")
    void cookies(@PathVariable int count, HttpServletResponse response) {
        for (int i = 0; i < count; i++) {
            response.addHeader("Set-Cookie", "c" + i + "=1; Path=/; SameSite=None");
        }
    }

    /** Shows the messages of the request before, and leaves as many. */
    @GetMapping("/scale/messages/{count}")
    int messages(@PathVariable int count, Flash flash) {
        int shown = flash.take().size();
        for (int i = 0; i < count; i++) {
            flash.info("Seat " + i);
        }
        return shown;
    }

    @GetMapping("/scale/callbacks/{count}")
    int callbacks(@PathVariable int count) {
        for (int i = 0; i < count; i++) {
            afterResponse.run("task " + i, callbacksRun::increment);
        }
        return count;
    }

    @GetMapping("/scale/callbacks-run")
    long callbacksRun() {
        return callbacksRun.sum();
    }

    /** Maps {@code /routes/0} and so on. Mapping one again changes nothing. */
    @GetMapping("/scale/routes/{count}")
    void routes(@PathVariable int count) throws NoSuchMethodException {
        for (int i = 0; i < count; i++) {
            RequestMappingInfo route = RequestMappingInfo.paths("/routes/" + i)
                    .options(mapping.getBuilderConfiguration())
                    .build();
            mapping.unregisterMapping(route);
            mapping.registerMapping(route, this, ScaleController.class.getDeclaredMethod("route"));
        }
    }

    String route() {
        return "Here";
    }
}
