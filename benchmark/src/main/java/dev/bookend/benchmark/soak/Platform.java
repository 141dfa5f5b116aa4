package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.app.SoakApplication;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** What the soak's application runs on. */
record Platform(Container container, Database database, int heapMegabytes) {

    enum Container {
        TOMCAT,
        JETTY
    }

    enum Database {
        /** Through JDBC. */
        H2,
        /** Through JPA, with open-in-view. */
        POSTGRESQL
    }

    Server start(String name, boolean withBookend, int requests, String... properties)
            throws IOException, InterruptedException {
        List<String> without = new ArrayList<>(List.of("logbook", "spring-test"));
        without.addAll(Server.SHOP);
        without.addAll(container == Container.TOMCAT ? Server.JETTY : Server.TOMCAT);
        List<String> flags = new ArrayList<>(List.of(
                "-Xmx" + heapMegabytes + "m",
                "-XX:+UseG1GC",
                Server.MANY_COMPILERS,
                "-XX:+ExitOnOutOfMemoryError",
                "-Dspring.config.name=soak",
                "-Dsoak.requests=" + requests));
        if (database == Database.POSTGRESQL) {
            flags.add("-Dspring.profiles.active=postgresql");
        } else {
            without.addAll(Server.JPA);
        }
        if (!withBookend) {
            without.add("bookend-spring-boot");
        }
        for (String property : properties) {
            flags.add("-D" + property);
        }
        return new Server(name, SoakApplication.class, without, flags);
    }
}
