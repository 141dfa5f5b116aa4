package dev.bookend.support;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** An application in a JVM of its own, for tests that send it signals, run two of it, or take jars away. */
public final class ChildApp implements AutoCloseable {

    private static final Pattern READY = Pattern.compile("Listening on (\\d+)\\.");

    private final Process process;

    private final Path output;

    private int port;

    private volatile boolean up = true;

    private ChildApp(Process process, Path output) {
        this.process = process;
        this.output = output;
    }

    /** Begins a JVM that runs the class's main method. For {@link #client}, that method calls {@link #serve}. */
    public static Builder of(Class<?> main) {
        return new Builder(main);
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
            port = Integer.parseInt(awaitOutput(READY).group(1));
        }
        return new Client(port);
    }

    /** Waits until the process has written a match, and fails if it ends without one. */
    public MatchResult awaitOutput(Pattern pattern) throws IOException {
        patiently().until(() -> !process.isAlive() || pattern.matcher(output()).find());
        Matcher match = pattern.matcher(output());
        assertThat(match.find()).as(output()).isTrue();
        return match;
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    /** Whether the test has not yet begun to kill the process. */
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
        patiently().until(() -> !process.isAlive());
        return process.exitValue();
    }

    /** Sends SIGKILL. */
    @Override
    public void close() {
        up = false;
        process.toHandle().destroyForcibly();
        awaitExit();
    }

    /** Several JVMs that start at once on a small machine take longer than {@link Wait} would allow. */
    private static ConditionFactory patiently() {
        return Awaitility.await()
                .pollInSameThread()
                .dontCatchUncaughtExceptions()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(50))
                .atMost(Duration.ofMinutes(3));
    }

    public static final class Builder {

        private final Class<?> main;

        private final List<String> options =
                new ArrayList<>(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m"));

        private final List<String> arguments = new ArrayList<>();

        private final List<String> classPath =
                new ArrayList<>(List.of(System.getProperty("java.class.path").split(File.pathSeparator)));

        private Builder(Class<?> main) {
            this.main = main;
        }

        public Builder property(String name, Object value) {
            return jvmOptions("-D" + name + "=" + value);
        }

        public Builder properties(Map<String, ?> properties) {
            properties.forEach(this::property);
            return this;
        }

        public Builder jvmOptions(String... options) {
            this.options.addAll(List.of(options));
            return this;
        }

        public Builder arguments(List<String> arguments) {
            this.arguments.addAll(arguments);
            return this;
        }

        /** Leaves out the jars whose file names contain a match of any pattern. Each pattern must match some jar. */
        public Builder withoutJars(List<Pattern> patterns) {
            List<String> absent = new ArrayList<>();
            for (Pattern pattern : patterns) {
                List<String> jars = classPath.stream()
                        .filter(entry -> entry.endsWith(".jar")
                                && pattern.matcher(new File(entry).getName()).find())
                        .toList();
                assertThat(jars).as("the jars that match %s", pattern).isNotEmpty();
                absent.addAll(jars);
            }
            classPath.removeAll(absent);
            return this;
        }

        /** Starts the process without waiting for it. All that it prints goes to the file. */
        public ChildApp start(Path output) throws IOException {
            List<String> command = new ArrayList<>();
            command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
            command.addAll(options);
            command.add(main.getName());
            command.addAll(arguments);
            ProcessBuilder builder =
                    new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(output.toFile());
            builder.environment().put("CLASSPATH", String.join(File.pathSeparator, classPath));
            return new ChildApp(builder.start(), output);
        }
    }
}
