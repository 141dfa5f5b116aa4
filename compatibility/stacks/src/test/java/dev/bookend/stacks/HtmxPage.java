package dev.bookend.stacks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A page with the manual's listener, whose buttons leave it in three ways. It reports what it shows. */
@RestController
class HtmxPage {

    private static final Path WORK = Path.of("target", "htmx").toAbsolutePath();

    private final List<String> shown = new CopyOnWriteArrayList<>();

    private volatile String htmx;

    /** Installs that version of htmx, and opens the page in headless Chromium. */
    List<String> messagesShownBy(String version, int port) throws Exception {
        Path folder = Files.createDirectories(WORK.resolve(version));
        Process npm = start(
                folder,
                List.of(
                        "npm",
                        "install",
                        "--prefix",
                        ".",
                        "--no-save",
                        "--no-audit",
                        "--no-fund",
                        "--ignore-scripts",
                        "--prefer-offline",
                        "htmx.org@" + version));
        assertThat(npm.waitFor()).as("npm, whose output is in %s", folder).isZero();
        htmx = Files.readString(folder.resolve("node_modules/htmx.org/dist/htmx.js"));
        shown.clear();

        List<String> command = new ArrayList<>(List.of(
                "chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--remote-debugging-port=0",
                "--user-data-dir=" + Files.createTempDirectory(folder, "profile"),
                "http://127.0.0.1:" + port + "/htmx"));
        if ("root".equals(System.getProperty("user.name"))) {
            command.add("--no-sandbox"); // Chromium refuses to start as root with its sandbox.
        }
        Process browser = start(folder, command);
        try {
            Wait.untilAsserted(() -> assertThat(shown).hasSize(3));
            return List.copyOf(shown);
        } finally {
            browser.descendants().forEach(ProcessHandle::destroy);
            browser.destroy();
        }
    }

    private static Process start(Path folder, List<String> command) throws IOException {
        return new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve(command.get(0) + ".log").toFile())
                .start();
    }

    @GetMapping(path = "/htmx", produces = "text/html")
    String page() throws IOException {
        String manual = Files.readString(Path.of(System.getProperty("bookend.root"), "docs", "flash.md"));
        String listener = manual.split("```js")[1].split("```")[0];
        return """
                <!DOCTYPE html>
                <script src="/htmx.js"></script>
                <body>
                <div class="flashes"></div>
                <button hx-post="/flash?text=deleted" hx-swap="delete"></button>
                <button hx-post="/flash?text=removed&event=close" hx-swap="none"></button>
                <button hx-post="/flash?text=vanished" hx-swap="none" id="vanishing"></button>
                <script>
                %s
                document.addEventListener("close", event => event.target.remove());
                new MutationObserver(changes => changes.forEach(change => change.addedNodes.forEach(
                    message => fetch("/htmx/shown?text=" + message.textContent))))
                  .observe(document.querySelector(".flashes"), {childList: true});
                addEventListener("load", () => setTimeout(() => {
                  document.querySelectorAll("button").forEach(button => button.click());
                  setTimeout(() => document.getElementById("vanishing").remove());
                }));
                </script>
                </body>
                """.formatted(listener);
    }

    @GetMapping(path = "/htmx.js", produces = "text/javascript;charset=UTF-8")
    String script() {
        return htmx;
    }

    @GetMapping("/htmx/shown")
    void report(String text) {
        shown.add(text);
    }
}
