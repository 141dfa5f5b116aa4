package dev.bookend.benchmark.probe;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import javax.management.JMException;
import javax.management.ObjectName;
import jdk.jfr.Recording;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The JVM's own counters, and its flight recorder. The server listens on loopback only. */
@RestController
public class Probe {

    /** The file in the server's directory that a recording goes to. */
    public static final String RECORDING = "profile.jfr";

    /** Bytes allocated, nanoseconds of CPU and milliseconds of JIT compilation, by all threads since the start. */
    @GetMapping("/probe/usage")
    String usage() throws JMException {
        // By name, since it came to Java 17 in an update and is not in that release's API.
        Object allocated = ManagementFactory.getPlatformMBeanServer()
                .getAttribute(new ObjectName(ManagementFactory.THREAD_MXBEAN_NAME), "TotalThreadAllocatedBytes");
        long cpu =
                ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
        return allocated + " " + cpu + " "
                + ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
    }

    /** Starts a recording that ends by itself. */
    @GetMapping("/probe/record")
    void record(@RequestParam int seconds) throws IOException {
        Recording recording = new Recording();
        recording.enable("jdk.ExecutionSample").withPeriod(Duration.ofMillis(1));
        recording.enable("jdk.ObjectAllocationInNewTLAB").withStackTrace();
        recording.setDuration(Duration.ofSeconds(seconds));
        recording.setDestination(Path.of(RECORDING));
        recording.start();
    }
}
