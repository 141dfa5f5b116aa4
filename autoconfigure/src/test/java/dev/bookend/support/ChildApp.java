package dev.bookend.support;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.awaitility.Awaitility;

/** An application in a JVM of its own, for tests that send it signals. */
public final class ChildApp implements AutoCloseable {

    private static final Pattern READY = Pattern.compile("Listening on (\\d+)\\.");

    private final Process process;

    private final Path output;

    private int port;

    private volatile boolean up = true;

    /** Starts the class's main method, which calls {@link #serve}. Properties are written as name=value. */
    public ChildApp(Class<?> main, Path output, String... properties) throws IOException {
        this(main, output, Map.of(), properties);
    }

    /** The same, with more properties, such as those of a {@link TestDatabase}. */
    public ChildApp(Class<?> main, Path output, Map<String, ?> shared, String... properties) throws IOException {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m"));
        shared.forEach((name, value) -> command.add("-D" + name + "=" + value));
        for (String property : properties) {
            command.add("-D" + property);
        }
        command.add(main.getName());
        ProcessBuilder builder = new ProcessBuilder(command);
        builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
        this.output = output;
        this.process = builder.redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
    }

    /** The child's side. It ends with its input, so that it cannot outlive a test run that is killed. */
    public static void serve(TestApp.Builder builder) throws IOException {
        TestApp app = builder.property("spring.main.register-shutdown-hook", true)
                .property("server.shutdown", "graceful")
                .start();
        app.logs().close();
        System.out.println("Listening on " + app.port() + ".");
        System.in.readAllBytes();
        Runtime.getRuntime().halt(1);
    }

    /** Waits until the application is up. */
    public synchronized Client client() throws IOException {
        if (port == 0) {
            // Several JVMs that start at once on a small machine take longer than Wait would allow.
            Awaitility.await()
                    .atMost(3, TimeUnit.MINUTES)
                    .until(() -> !process.isAlive() || READY.matcher(output()).find());
            Matcher ready = READY.matcher(output());
            assertThat(ready.find()).as(output()).isTrue();
            port = Integer.parseInt(ready.group(1));
        }
        return new Client(port);
    }

    public boolean isUp() {
        return up;
    }

    public String output() throws IOException {
        return Files.readString(output);
    }

    /** Sends SIGTERM. Process.destroy would also close the child's input. */
    public void terminate() {
        process.toHandle().destroy();
    }

    public int awaitExit() {
        Wait.until("the process to end", () -> !process.isAlive());
        return process.exitValue();
    }

    /** Sends SIGKILL. */
    @Override
    public void close() {
        up = false;
        process.toHandle().destroyForcibly();
        awaitExit();
    }
}
