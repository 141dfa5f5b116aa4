package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse.Task;
import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.core.env.Environment;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.WebAsyncTask;

/** A controller that runs what a test hands it, so that each test shows its handler beside its assertions. */
@RestController
public class ScriptedController {

    private final List<String> journal = new CopyOnWriteArrayList<>();

    private final Environment environment;

    private final TaskBacklog backlog;

    private volatile Task script;

    ScriptedController(Environment environment, TaskBacklog backlog) {
        this.environment = environment;
        this.backlog = backlog;
    }

    @RequestMapping("/play/{status}")
    ResponseEntity<String> play(@PathVariable int status) throws Exception {
        script.run();
        return ResponseEntity.status(status).body("played");
    }

    @RequestMapping("/callable/{timeout}")
    WebAsyncTask<String> callable(@PathVariable long timeout) {
        Task current = script;
        Callable<String> callable = () -> {
            current.run();
            return "played";
        };
        return new WebAsyncTask<>(timeout, callable);
    }

    public Reply succeed(Task handler, String... headers) {
        return expect(200, "/play/200", handler, headers);
    }

    public Reply fail(Task handler) {
        return expect(422, "/play/422", handler);
    }

    public Reply expect(int status, String path, Task handler, String... headers) {
        load(handler);
        Client client = new Client(environment.getRequiredProperty("local.server.port", Integer.class));
        Reply reply = client.get(path, headers);
        assertThat(reply.status()).isEqualTo(status);
        return reply;
    }

    public void load(Task handler) {
        script = handler;
    }

    public void note(String text) {
        journal.add(text);
    }

    /** A task that notes a text. */
    public Task noting(String text) {
        return () -> note(text);
    }

    /** What has been noted so far. */
    public List<String> journal() {
        return journal;
    }

    /** Waits for all after-response work, and takes what has been noted. */
    public List<String> ran() {
        assertThat(backlog.awaitIdle(Duration.ofSeconds(30))).isTrue();
        List<String> noted = new ArrayList<>(journal);
        journal.clear();
        return noted;
    }
}
