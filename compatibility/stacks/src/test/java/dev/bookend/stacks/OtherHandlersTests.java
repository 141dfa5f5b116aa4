package dev.bookend.stacks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.internal.TransactionDirectory;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.jdbc.core.JdbcTemplate;

/** Each way to write a handler is covered by the global switch, or the application is told that it is not. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class OtherHandlersTests {

    private TestApp app;

    private List<String> startUpWarnings;

    private Client client;

    private String text;

    @BeforeAll
    void start() {
        app = TestApp.of(NotesApplication.class, SuspendingHandlers.class, HtmxPage.class)
                .with(Extra.JDBC, Extra.JPA, Extra.DATA_REST, Extra.GRAPHQL, Extra.JERSEY, Extra.MUSTACHE)
                .property("bookend.transaction.enabled", true)
                .property("bookend.flash.htmx", true)
                .property("spring.jpa.open-in-view", false)
                .property("spring.data.jdbc.repositories.enabled", false)
                .property("spring.data.rest.base-path", "/rest")
                .property("spring.jersey.application-path", "/jersey")
                .property("spring.mustache.servlet.expose-request-attributes", true)
                .start();
        startUpWarnings = app.logs().warnings();
    }

    @AfterAll
    void stop() {
        app.close();
    }

    @BeforeEach
    void newVisitor() {
        client = app.client();
        text = Client.nextId();
        app.logs().clear();
    }

    @Test
    void springDataRestRollsBackWhenAnEventHandlerThrows() {
        Reply reply = client.postJson("/rest/notes", json("refused" + text));

        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=500", "tx=rolled_back");
        assertThat(saved("refused" + text)).isFalse();
        assertThat(app.bean(TransactionDirectory.class).coveredHandlers())
                .anyMatch(covered -> covered.handler().startsWith("RepositoryEntityController#"));
    }

    @Test
    void springDataRestsETagsAreThoseOfWhatWasCommitted() {
        Reply created = client.postJson("/rest/notes", json(text));
        String path = URI.create(created.header("Location")).getPath();
        String tag = client.get(path).header("ETag");

        for (String method : List.of("PUT", "PATCH")) {
            Reply changed = change(method, path, tag);

            assertThat(app.logs().awaitLine(changed.requestId())).contains("status=200", "tx=committed");
            assertThat(changed.header("ETag"))
                    .isNotEqualTo(tag)
                    .isEqualTo(client.get(path).header("ETag"));
            assertThat(change(method, path, tag).status()).isEqualTo(412);
            tag = changed.header("ETag");
        }
        assertThat(client.get(path, "If-None-Match", tag).status()).isEqualTo(304);
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void aSuspendingHandlerThatNeverSuspendsFollowsItsResult() {
        Reply failed = client.post("/kotlin/at-once?fail=true&text=failed" + text);
        assertThat(app.logs().awaitLine(failed.requestId())).contains("status=500", "tx=rolled_back");
        assertThat(client.post("/kotlin/at-once?fail=false&text=" + text).body())
                .isEqualTo("saved");

        List<String> mails = app.bean(SuspendingHandlers.class).getMails();
        Wait.until("the mail", () -> mails.contains(text));
        assertThat(mails).containsExactly(text);
        assertThat(List.of(saved("failed" + text), saved(text))).containsExactly(false, true);
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void oneThatSuspendsIsToldOnceWhereThePromiseEnds() {
        var first = CompletableFuture.supplyAsync(() -> client.post("/kotlin/later?text=" + text));
        Wait.until("the commit", () -> saved(text));
        app.bean(SuspendingHandlers.class).resume();

        assertThat(app.logs().awaitLine(first.join().requestId())).contains("status=500", "tx=committed");
        client.post("/kotlin/later?text=again");
        assertThat(app.logs().warnings())
                .singleElement()
                .asString()
                .contains("SuspendingHandlers#later", "suspended", "flash messages");
    }

    @ParameterizedTest
    @CsvSource({"/mono, 500", "/flux, 500", "/functional, 422"})
    void aReactiveResultThatHasAlreadyFailedRollsBack(String path, int status) {
        Reply reply = client.post(path + "?text=" + text);

        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=" + status, "tx=rolled_back");
        assertThat(saved(text)).isFalse();
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void graphQlIsLeftOutAndKeepsTheFieldsThatSucceed() {
        Reply reply = client.postJson("/graphql", """
                {"query": "mutation { good: save(text: \\"%s\\") bad: save(text: \\"\\") }"}""".formatted(text));

        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.body()).contains("\"errors\"", "\"good\":\"" + text);
        assertThat(saved(text)).isTrue();
        assertThat(app.logs().awaitLine(reply.requestId())).doesNotContain("tx=");
        assertThat(startUpWarnings)
                .filteredOn(warning -> warning.startsWith("GraphQL at /graphql"))
                .hasSize(1);
    }

    @Test
    void jerseyIsLeftOutAndTheApplicationIsToldOnce() {
        Reply reply = client.post("/jersey/notes?text=" + text);

        assertThat(app.logs().awaitLine(reply.requestId()))
                .contains("status=500")
                .doesNotContain("tx=");
        assertThat(saved(text)).isTrue();
        assertThat(startUpWarnings)
                .hasSize(2)
                .filteredOn(warning -> warning.contains("Jersey"))
                .hasSize(1);
    }

    @Test
    void aGeneratedTenantIsInTheResponse() {
        assertThat(client.post("/tenant?tenant=house&text=" + text).body()).isEqualTo("house");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aHibernateTenantThatIsSetInTheHandlerFailsTheRequest(boolean template) {
        String path = "/tenant?tenant=guest&template=" + template + "&text=";

        assertThat(client.get(path + "before").body()).isEqualTo("guest");
        assertThat(client.post(path + text).body()).contains("changed Hibernate's tenant", "filter");
        assertThat(saved(text)).isFalse();
    }

    @Test
    void mustacheShowsAMessageOnce() {
        client.post("/flash?text=Saved");

        assertThat(client.get("/mustache").body()).isEqualToIgnoringNewLines("<p class=\"flash-success\">Saved</p>");
        assertThat(client.get("/mustache").body()).isBlank();
    }

    @Tag("services")
    @ParameterizedTest
    @ValueSource(strings = {"2.0.11", "4.0.1"})
    void theManualsHtmxListenerShowsAMessageWhoseElementIsGone(String version) throws Exception {
        assertThat(app.bean(HtmxPage.class).messagesShownBy(version, app.port()))
                .containsExactlyInAnyOrder("deleted", "removed", "vanished");
    }

    private Reply change(String method, String path, String tag) {
        return client.send(
                method,
                path,
                BodyPublishers.ofString(json(Client.nextId())),
                "Content-Type",
                "application/json",
                "Accept",
                "application/json",
                "If-Match",
                tag);
    }

    private static String json(String text) {
        return "{\"text\": \"" + text + "\"}";
    }

    private boolean saved(String note) {
        return app.bean(JdbcTemplate.class)
                .queryForList("select text from note", String.class)
                .contains(note);
    }
}
