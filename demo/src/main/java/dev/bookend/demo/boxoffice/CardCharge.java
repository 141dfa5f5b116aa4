package dev.bookend.demo.boxoffice;

import com.standardwebhooks.exceptions.WebhookSigningException;
import dev.bookend.durable.DurableTask;
import org.springframework.stereotype.Component;

/** No rollback takes a charge back, so it is made only for a booking that has been committed. */
@Component
class CardCharge implements DurableTask<Long> {

    private final Payments payments;

    CardCharge(Payments payments) {
        this.payments = payments;
    }

    @Override
    public String name() {
        return "card-charge";
    }

    @Override
    public void run(Long bookingId) throws WebhookSigningException {
        payments.charge(bookingId);
    }
}
