package dev.bookend.benchmark;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.URI;
import java.net.URLConnection;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.springframework.util.FileSystemUtils;

/** An application in a JVM of its own, on 127.0.0.1, with its logs in files. It ends no later than this JVM. */
public final class Server implements AutoCloseable {

    public static final String HOST = "127.0.0.1";

    /** For a server under load: on a small machine, one compiler thread among many busy ones never catches up. */
    public static final String MANY_COMPILERS = "-XX:CICompilerCount=18";

    /** Parts of the names of the jars that each of these brings. */
    public static final List<String> JETTY = List.of("jetty");

    public static final List<String> TOMCAT =
            List.of("tomcat-embed-core", "tomcat-embed-websocket", "spring-boot-tomcat");

    public static final List<String> JPA =
            List.of("hibernate", "spring-orm", "spring-boot-jpa", "jakarta.persistence", "postgresql");

    public static final List<String> SHOP = List.of("spring-security", "spring-boot-security", "db-scheduler");

    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private final Path directory;
    private final int port;
    private final Process process;
    private final Duration startUp;

    /**
     * Returns once the application has answered its first request.
     *
     * @param without parts of the names of jars to leave off this JVM's class path
     * @param flags for the JVM, which is also how the application gets its properties
     */
    public Server(String name, Class<?> application, List<String> without, List<String> flags)
            throws IOException, InterruptedException {
        directory = Path.of("benchmark", "target", "servers", name).toAbsolutePath();
        FileSystemUtils.deleteRecursively(directory);
        Files.createDirectories(directory);
        port = freePort();
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(flags);
        command.addAll(List.of("-cp", classPath(without), application.getName()));
        command.addAll(List.of(
                "--server.address=" + HOST,
                "--server.port=" + port,
                "--server.tomcat.basedir=.",
                "--logging.file.name=logs/application.log",
                "--logging.threshold.console=OFF",
                // Compressing a rolled file would land in some other contender's round.
                "--logging.logback.rollingpolicy.max-file-size=100GB"));
        long start = System.nanoTime();
        process = new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("console.txt").toFile())
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
        awaitAnswer(start);
        startUp = Duration.ofNanos(System.nanoTime() - start);
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    private static String classPath(List<String> without) {
        return Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
                .map(entry -> Path.of(entry).toAbsolutePath())
                .filter(entry -> without.stream().noneMatch(entry.getFileName().toString()::contains))
                .map(Path::toString)
                .collect(Collectors.joining(File.pathSeparator));
    }

    private void awaitAnswer(long start) throws IOException, InterruptedException {
        while (true) {
            try {
                get("/probe/usage");
                return;
            } catch (ConnectException ex) {
                if (!process.isAlive() || System.nanoTime() - start > PATIENCE.toNanos()) {
                    throw new IOException("The server did not start; see the logs in " + directory, ex);
                }
                Thread.sleep(10);
            }
        }
    }

    public int port() {
        return port;
    }

    public Path directory() {
        return directory;
    }

    /** From launching the JVM to the first response. */
    Duration startUp() {
        return startUp;
    }

    String url(String path) {
        return "http://" + HOST + ":" + port + path;
    }

    /** Throws for an error status. */
    public String get(String path) throws IOException {
        URLConnection connection = URI.create(url(path)).toURL().openConnection(Proxy.NO_PROXY);
        connection.setReadTimeout((int) PATIENCE.toMillis());
        connection.setRequestProperty("Accept", "*/*");
        connection.setRequestProperty("Connection", "close");
        try (InputStream body = connection.getInputStream()) {
            return new String(body.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    /** Returns the seconds that it took. */
    double awaitTasks() throws IOException {
        long start = System.nanoTime();
        get("/probe/await-tasks");
        return (System.nanoTime() - start) / 1e9;
    }

    public Usage usage() throws IOException {
        String[] numbers = get("/probe/usage").split(" ", -1);
        return new Usage(Long.parseLong(numbers[0]), Long.parseLong(numbers[1]), Long.parseLong(numbers[2]));
    }

    @Override
    public void close() {
        process.destroy();
        process.onExit().completeOnTimeout(process, 30, TimeUnit.SECONDS).join().destroyForcibly();
    }

    /** What the whole process has used, its garbage collector and its compiler included. */
    public record Usage(long bytes, long cpuNanos, long compilerMillis) {

        public Usage since(Usage earlier) {
            return new Usage(
                    bytes - earlier.bytes, cpuNanos - earlier.cpuNanos, compilerMillis - earlier.compilerMillis);
        }

        Usage plus(Usage other) {
            return new Usage(bytes + other.bytes, cpuNanos + other.cpuNanos, compilerMillis + other.compilerMillis);
        }
    }
}
