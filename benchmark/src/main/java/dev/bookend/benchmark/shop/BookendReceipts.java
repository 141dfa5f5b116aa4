package dev.bookend.benchmark.shop;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Profile;

/** The receipt as a durable task. The rest of Bookend is switched on by the profile's properties. */
@Configuration(proxyBeanMethods = false)
@Profile("bookend")
class BookendReceipts {

    @Bean
    SendReceipt sendReceipt() {
        return new SendReceipt();
    }

    @Bean
    Receipts receipts(DurableTasks tasks, SendReceipt sendReceipt) {
        return purchase -> tasks.enqueue(sendReceipt, purchase);
    }

    static class SendReceipt implements DurableTask<Long> {

        @Override
        public String name() {
            return "send-receipt";
        }

        @Override
        public void run(Long purchase) {}
    }
}
