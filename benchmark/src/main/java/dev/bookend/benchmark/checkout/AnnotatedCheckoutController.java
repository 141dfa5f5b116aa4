package dev.bookend.benchmark.checkout;

import dev.bookend.benchmark.checkout.CheckoutController.Draft;
import dev.bookend.benchmark.checkout.CheckoutController.Receipt;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

/** The same handler with {@code @Transactional}. It has a class of its own, so that only this one gets a proxy. */
@RestController
class AnnotatedCheckoutController {

    private final CheckoutController plain;

    AnnotatedCheckoutController(CheckoutController plain) {
        this.plain = plain;
    }

    @PostMapping("/checkouts/annotated")
    @Transactional
    Receipt checkOut(@RequestBody Draft draft) {
        return plain.checkOut(draft);
    }
}
