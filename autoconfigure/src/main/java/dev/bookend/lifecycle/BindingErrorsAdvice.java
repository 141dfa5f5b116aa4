package dev.bookend.lifecycle;

import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.InitBinder;

/** Shows each binder to the verdict. The model will not do: it lacks them on a redirect and for a response body. */
@ControllerAdvice
class BindingErrorsAdvice {

    private final CurrentRequest current;

    BindingErrorsAdvice(CurrentRequest current) {
        this.current = current;
    }

    @InitBinder
    void watch(WebDataBinder binder) {
        RequestState state = current.live();
        // A binder with neither only converts one parameter, and throws if it cannot.
        if (state != null && (binder.getTarget() != null || binder.getTargetType() != null)) {
            state.verdict.watch(binder);
        }
    }
}
