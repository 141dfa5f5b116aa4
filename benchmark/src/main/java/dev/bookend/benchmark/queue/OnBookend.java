package dev.bookend.benchmark.queue;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskOptions;
import java.util.concurrent.Semaphore;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Profile;

@Configuration(proxyBeanMethods = false)
@Profile("bookend")
class OnBookend {

    @Bean
    EmptyTask emptyTask(Semaphore ran) {
        return new EmptyTask(ran);
    }

    @Bean
    Queue queue(DurableTasks tasks, EmptyTask task) {
        return (number, delay) -> tasks.enqueue(task, number, TaskOptions.after(delay));
    }

    record EmptyTask(Semaphore ran) implements DurableTask<Long> {

        @Override
        public String name() {
            return "empty";
        }

        @Override
        public void run(Long number) {
            ran.release();
        }
    }
}
