package dev.bookend.benchmark;

import dev.bookend.benchmark.app.BenchmarkApplication;
import dev.bookend.benchmark.checkout.CheckoutApplication;
import dev.bookend.benchmark.entities.EntitiesApplication;
import dev.bookend.benchmark.inbox.InboxApplication;
import dev.bookend.benchmark.queue.QueueApplication;
import dev.bookend.benchmark.shop.ShopApplication;
import java.util.List;
import java.util.stream.Stream;

/** What the contenders run. Only the JVMs of one application run together. */
enum Application {
    /** No database layer but JDBC, and no security. */
    BENCHMARK(BenchmarkApplication.class),
    ENTITIES(EntitiesApplication.class),
    /** The same without open-in-view. */
    IMPORT(EntitiesApplication.class),
    CHECKOUT(CheckoutApplication.class),
    SHOP(ShopApplication.class),
    QUEUE(QueueApplication.class),
    INBOX(InboxApplication.class);

    final Class<?> main;

    Application(Class<?> main) {
        this.main = main;
    }

    /** Parts of the names of the jars that it does not use. */
    List<String> without() {
        Stream<List<String>> unused = switch (this) {
            case BENCHMARK -> Stream.of(Server.JETTY, Server.SHOP, Server.JPA);
            case ENTITIES, IMPORT, CHECKOUT -> Stream.of(Server.JETTY, Server.SHOP);
            case QUEUE, INBOX -> Stream.of(Server.JETTY, List.of("security", "hibernate", "spring-orm", "jpa"));
            case SHOP -> Stream.of(Server.JETTY);
        };
        return unused.flatMap(List::stream).toList();
    }
}
