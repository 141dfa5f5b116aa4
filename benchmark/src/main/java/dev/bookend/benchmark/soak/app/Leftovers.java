package dev.bookend.benchmark.soak.app;

import com.zaxxer.hikari.HikariDataSource;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import javax.management.JMException;
import javax.management.ObjectName;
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
        busy.put("sockets", Sockets.others(Objects.requireNonNull(context.getWebServer())));
        long working = Thread.getAllStackTraces().values().stream()
                .filter(stack -> Arrays.stream(stack).anyMatch(Leftovers::worksOnRequest))
                .count();
        busy.put("working threads", working - 1);
        return busy;
    }

    /** Those that are blocked on the socket of a slow client. */
    @GetMapping("/leftovers/threads-on-slow-clients")
    long threadsOnSlowClients() {
        return Thread.getAllStackTraces().values().stream()
                .filter(stack -> stack.length > 0 && stack[0].getMethodName().matches("wait0?|park"))
                .filter(stack -> Arrays.stream(stack).anyMatch(Leftovers::usesBody))
                .count();
    }

    private static boolean usesBody(StackTraceElement frame) {
        return frame.getClassName().matches(".*\\.(NioEndpoint\\$NioSocketWrapper|HttpOutput|HttpInput)");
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
                .orElse(0L);
    }
}
