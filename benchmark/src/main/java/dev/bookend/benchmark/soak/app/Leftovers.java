package dev.bookend.benchmark.soak.app;

import com.zaxxer.hikari.HikariDataSource;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.coyote.AbstractProtocol;
import org.springframework.boot.tomcat.TomcatWebServer;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** What the JVM holds while it has no request but the one that asks. */
@RestController
class Leftovers {

    private final HikariDataSource pool;
    private final WebServerApplicationContext context;

    Leftovers(HikariDataSource pool, WebServerApplicationContext context) {
        this.pool = pool;
        this.context = context;
    }

    /** Everything in here should be 0. */
    @GetMapping("/leftovers/busy")
    Map<String, Long> busy() {
        Map<String, Long> busy = new TreeMap<>();
        busy.put("database connections", (long) pool.getHikariPoolMXBean().getActiveConnections());
        if (context.getWebServer() instanceof TomcatWebServer server
                && server.getTomcat().getConnector().getProtocolHandler() instanceof AbstractProtocol<?> protocol) {
            // Tomcat counts this request's, and the one that it is waiting to accept.
            busy.put("sockets", protocol.getConnectionCount() - 2);
        }
        long working = Thread.getAllStackTraces().values().stream()
                .filter(stack -> Arrays.stream(stack).anyMatch(Leftovers::worksOnRequest))
                .count();
        busy.put("working threads", working - 1);
        return busy;
    }

    private static boolean worksOnRequest(StackTraceElement frame) {
        String type = frame.getClassName();
        return type.startsWith("dev.bookend.") && !type.contains("StuckRequests");
    }

    @GetMapping("/leftovers/memory")
    Map<String, Long> memory() throws JMException {
        // This collects garbage first. Each line is a rank, a number of instances, their bytes and their class.
        String histogram = (String) ManagementFactory.getPlatformMBeanServer()
                .invoke(
                        new ObjectName("com.sun.management:type=DiagnosticCommand"),
                        "gcClassHistogram",
                        new Object[] {null},
                        new String[] {String[].class.getName()});
        return Map.of(
                "heap", column(histogram, "Total", 2),
                "requests", column(histogram, " dev.bookend.lifecycle.internal.request.RequestState", 1),
                "threads", (long) ManagementFactory.getThreadMXBean().getThreadCount());
    }

    private static long column(String histogram, String marker, int index) {
        return histogram
                .lines()
                .filter(line -> line.startsWith(marker) || line.endsWith(marker))
                .map(line -> Long.parseLong(line.strip().split("\\s+", -1)[index]))
                .findFirst()
                .orElseThrow();
    }
}
