package dev.bookend.transaction.internal.resource;

import java.util.List;
import org.springframework.amqp.rabbit.connection.RabbitResourceHolder;

/**
 * The channels of transacted {@code RabbitTemplate}s. Spring AMQP commits them after the database, and hides a failure.
 */
final class RabbitChannels {

    private RabbitChannels() {}

    /** Commits the channels among these resources, which leaves nothing for Spring AMQP's own commit to send. */
    static void commit(List<Object> resources) {
        for (Object resource : resources) {
            if (resource instanceof RabbitResourceHolder channels && channels.isSynchronizedWithTransaction()) {
                channels.commitAll();
            }
        }
    }
}
