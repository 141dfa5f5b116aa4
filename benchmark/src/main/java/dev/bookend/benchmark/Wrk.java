package dev.bookend.benchmark;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.springframework.core.io.ClassPathResource;

/** Puts one server under load from {@code wrk}, and reads what that cost the server. */
final class Wrk {

    private Wrk() {}

    static Round run(Server server, Contender contender, Scenario scenario, int connections, Duration time)
            throws IOException, InterruptedException {
        String script = new ClassPathResource("wrk.lua").getFile().getPath();
        List<String> command =
                new ArrayList<>(List.of("wrk", "-t1", "-c" + connections, "-d" + (time.toSeconds() + 2) + "s"));
        command.addAll(List.of("-s", script, server.url(scenario.path(contender))));
        String body = scenario.body();
        if (body != null) {
            command.addAll(List.of("-H", "Authorization: " + Scenario.AUTHORIZATION, "--", body));
            server.get("/probe/truncate");
        }
        Server.Usage before = server.usage();
        Process wrk = new ProcessBuilder(command).redirectErrorStream(true).start();
        // It takes whole seconds only, but reports as usual when it is interrupted.
        if (!wrk.waitFor(time.toMillis(), TimeUnit.MILLISECONDS)) {
            new ProcessBuilder("sh", "-c", "kill -INT " + wrk.pid()).start().waitFor();
        }
        String output = new String(wrk.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
        if (wrk.waitFor() != 0) {
            throw new IOException("wrk failed: " + output);
        }
        double tasks = scenario.leavesTasks() ? server.awaitTasks() : 0;
        Server.Usage used = server.usage().since(before);
        long[] totals = Arrays.stream(
                        output.substring(output.lastIndexOf('\n') + 1).split(" "))
                .mapToLong(Long::parseLong)
                .toArray();
        if (totals[0] == 0 || totals[3] > 0) {
            throw new IOException("Requests failed; see the logs in " + server.directory() + "\n" + output);
        }
        return new Round(totals[0], totals[1] / 1e6 + tasks, totals[2] / 1e3, used);
    }
}
