package dev.bookend.flash;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.awaitility.Awaitility;

/** A {@link Site} in a JVM of its own. It ends when its standard input does, so it cannot outlive the tests. */
final class SiteProcess implements AutoCloseable {

    private static final Pattern LISTENING = Pattern.compile("Listening on (\\d+)\\.");

    private final Process process;

    private final Path output;

    /** Starts the process without waiting for it. Each argument is an {@link Extra}, or a property as name=value. */
    SiteProcess(Path output, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Xmx200m",
                SiteProcess.class.getName()));
        command.addAll(List.of(arguments));
        ProcessBuilder builder =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(output.toFile());
        builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
        this.process = builder.start();
        this.output = output;
    }

    public static void main(String[] arguments) throws IOException {
        TestApp.Builder site = Site.app();
        for (String argument : arguments) {
            String[] property = argument.split("=", 2);
            site = property.length == 2 ? site.property(property[0], property[1]) : site.with(Extra.valueOf(argument));
        }
        try (TestApp app = site.start()) {
            System.out.println("Listening on " + app.port() + ".");
            System.in.transferTo(OutputStream.nullOutputStream());
        }
    }

    /** The visitor, with the cookies that they have now, as a load balancer would send them to this process. */
    Client reachedBy(Client visitor) throws IOException {
        Client client = client();
        client.cookies().putAll(visitor.cookies());
        return client;
    }

    Client client() throws IOException {
        Awaitility.await("the process listens")
                .atMost(Duration.ofMinutes(3))
                .pollDelay(Duration.ZERO)
                .until(() -> !process.isAlive()
                        || LISTENING.matcher(Files.readString(output)).find());
        Matcher listening = LISTENING.matcher(Files.readString(output));
        if (!listening.find()) {
            throw new IllegalStateException("The process ended:\n" + Files.readString(output));
        }
        return new Client(Integer.parseInt(listening.group(1)));
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
