package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.io.InputStream;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.transaction.support.TransactionSynchronization;

/** The response, the row, the mail, the message and the log line agree, on every database and however it is reached. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class TransactionSuite {

    private static final AtomicInteger NAMES = new AtomicInteger();

    private static final int POOL = 3;

    private final EntryDatabase database;

    private final DataAccess access;

    TestApp app;

    private Client client;

    private String name;

    TransactionSuite(EntryDatabase database, DataAccess access) {
        this.database = database;
        this.access = access;
    }

    @BeforeAll
    void start() {
        TestApp.Builder application = access.application(
                        database,
                        BookingService.class,
                        OutcomeController.class,
                        AsyncController.class,
                        RetryController.class,
                        AttributeController.class)
                .property("bookend.transaction.enabled", true)
                .property("bookend.max-buffer", "100KB")
                .property("spring.datasource.hikari.maximum-pool-size", POOL);
        customize(application);
        app = application.start();
    }

    void customize(TestApp.Builder application) {}

    @AfterAll
    void stop() {
        app.close();
    }

    @BeforeEach
    void newVisitor() {
        client = app.client();
        name = "name" + NAMES.incrementAndGet();
        app.logs().clear();
    }

    @AfterEach
    void noConnectionIsLeftOut() {
        Wait.until("an idle pool", () -> activeConnections() == 0);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            created?,                  201, made
            redirect?,                 302, ''
            view?,                     200, made
            forward?,                  200, made
            flushed?,                  200, made
            huge?,                     200, made
            huge-view?,                200, made
            huge-in-service?,          200, made
            huge-in-requires-new?,     200, made
            future?,                   201, made
            callable?,                 201, made
            form?title=x,              200, try again
            after-commit-fails?,       201, made
            mark-succeeded?,           401, counted
            mark-succeeded-and-throw?, 400, refused
            """)
    void commits(String path, int status, String body) {
        Reply reply = post("/case/" + path);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(reply.body()).contains(body);
        assertKept(reply.requestId(), "status=" + status);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            unchecked?,           500, exception
            checked?,             500, exception
            handled?,             400, exception
            handled-as-redirect?, 302, exception
            bad-json?,            500, exception
            bad-template?,        500, exception
            status?status=422,    422, status
            status?status=503,    503, status
            annotated-status?,    410, status
            send-error?,          403, status
            form?,                200, binding_errors
            form-redirect?,       302, binding_errors
            mark-failed?,         302, marked
            """)
    void rollsBack(String path, int status, String reason) {
        Reply reply = post("/case/" + path);

        assertThat(reply.status()).isEqualTo(status);
        assertNoSuccessIn(reply);
        assertUndone(reply.requestId(), "status=" + status, "failed=" + reason, "tx=rolled_back");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "created",
                "redirect",
                "view",
                "forward",
                "flushed",
                "huge",
                "huge-view",
                "huge-in-service",
                "huge-in-requires-new",
                "future",
                "callable",
                "mark-succeeded",
                "mark-succeeded-and-throw"
            })
    void aFailedCommitReachesTheControllersOwnExceptionHandler(String path) {
        Reply reply = post("/case/" + path + "?refuse=true");

        assertThat(reply.status()).isEqualTo(409);
        assertThat(reply.body()).isEqualToIgnoringWhitespace("<p>conflict</p>");
        assertThat(reply.header("Content-Type")).startsWith("text/html");
        assertNoSuccessIn(reply);
        assertUndone(
                reply.requestId(), "failed=commit", "exception=DataIntegrityViolationException", "tx=commit_failed");
        assertThat(database.has("audit-" + name)).isTrue();
    }

    @Test
    void anExceptionHandlerCanUseTheDatabaseItself() {
        post("/case/handled?");

        assertThat(database.has(name)).isFalse();
        assertThat(database.has("audit-" + name)).isTrue();
    }

    @Test
    void aUniqueConstraintIsAConflict() {
        Reply reply = post("/case/duplicate?");

        assertThat(reply.status()).isEqualTo(409);
        assertNoSuccessIn(reply);
        assertUndone(reply.requestId(), "tx=rolled_back");
        assertThat(database.has("audit-" + name)).isTrue();
    }

    @ParameterizedTest
    @CsvSource({
        "swallowed, commit_failed",
        "swallowed-in-callback, commit_failed",
        "lost-before-commit, commit_failed",
        "lost-during-commit, in_doubt"
    })
    void aFailedCommitThatNothingHandlesGetsTheErrorPage(String path, String tx) {
        Reply reply = post("/case/" + path + "?");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(reply.body()).contains("Internal Server Error");
        assertNoSuccessIn(reply);
        assertUndone(reply.requestId(), "status=500", "failed=commit", "tx=" + tx);
    }

    @ParameterizedTest
    @ValueSource(strings = {"resource", "begin", "rollback"})
    void aCallbackThatFailsBeforeTheCommitIsSentLeavesNoDoubtAndNoRow(String type) {
        Reply reply = post("/case/callback-throws?type=" + type);

        assertThat(reply.status()).isEqualTo(500);
        assertUndone(reply.requestId(), "failed=commit", "tx=commit_failed");
    }

    @Test
    void aConnectionThatIsLostDuringTheCommitGetsAWarningAboutTheSkippedTask() {
        line(post("/case/lost-during-commit?").requestId());

        assertThat(app.logs().warnings()).anyMatch(warning -> warning.contains("after-response tasks are skipped"));
    }

    @Test
    void aFailedRequestKeepsNothingThatItWritesAfterALargeBody() {
        Reply reply = post("/case/failed-and-huge?");

        assertThat(reply.body()).isEqualTo(OutcomeController.HUGE);
        assertUndone(reply.requestId(), "failed=marked", "tx=rolled_back");
        assertThat(database.has("late-" + name)).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"swallowed-sql", "swallowed-sql-in-callback"})
    void aSwallowedSqlErrorSucceedsOnlyWhereTheDatabaseCarriesOn(String path) {
        Reply reply = post("/case/" + path + "?");

        if (database == EntryDatabase.POSTGRESQL) {
            assertThat(reply.status()).isEqualTo(500);
            assertUndone(reply.requestId(), "failed=commit", "tx=commit_failed");
        } else {
            assertThat(reply.status()).isEqualTo(201);
            assertKept(reply.requestId());
        }
    }

    @Test
    void aFailureAfterABodyLargerThanMaxBufferRollsBack() {
        Reply reply = post("/case/huge-then-crash?");

        assertThat(reply.status()).isEqualTo(500);
        assertUndone(reply.requestId(), "failed=exception", "tx=rolled_back");
    }

    @Test
    void aCallableCommitsOnItsOwnThread() {
        Reply reply = post("/async/callable?then=201");

        assertThat(reply.status()).isEqualTo(201);
        assertKept(reply.requestId());
    }

    @ParameterizedTest
    @CsvSource({
        "throw, 500, exception, rolled_back",
        "422, 422, status, rolled_back",
        "refuse, 500, commit, commit_failed"
    })
    void aCallableThatFailsWritesNothing(String then, int status, String reason, String tx) {
        Reply reply = post("/async/callable?then=" + then);

        assertThat(reply.status()).isEqualTo(status);
        assertUndone(reply.requestId(), "failed=" + reason, "tx=" + tx);
    }

    @Test
    void aCallableThatOutlivesItsTimeOutRollsBack() throws InterruptedException {
        AsyncController async = app.bean(AsyncController.class);

        Reply reply = post("/async/timeout?");
        line(reply.requestId());
        async.gate.release();

        assertThat(reply.status()).isEqualTo(503);
        assertThat(async.completions.poll(30, TimeUnit.SECONDS))
                // Open-in-view has closed the persistence context by then, and Spring no longer knows how it ended.
                .isIn(TransactionSynchronization.STATUS_ROLLED_BACK, TransactionSynchronization.STATUS_UNKNOWN);
        assertUndone(reply.requestId(), "status=503", "failed=exception", "tx=rolled_back");
    }

    @Test
    void aCallableThatReturnsDuringItsTimeOutDoesNotGetToClaimSuccess() {
        Reply reply = post("/async/photo-finish?");

        assertThat(reply.status()).isEqualTo(503);
        assertUndone(reply.requestId(), "status=503", "failed=exception", "tx=rolled_back");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aTimeOutDuringTheCommitWaitsForItAndSendsItsResult(boolean ownAnswer) {
        AsyncController async = app.bean(AsyncController.class);
        async.timingOut = null;
        CompletableFuture<Reply> reply =
                CompletableFuture.supplyAsync(() -> post("/async/slow-commit?ownAnswer=" + ownAnswer));

        Wait.until(
                "the time-out to wait for the commit",
                () -> async.timingOut != null && async.timingOut.getState() == Thread.State.WAITING);
        async.gate.release();

        assertThat(reply.join().body()).isEqualTo("made");
        assertKept(reply.join().requestId(), "status=200");
    }

    @Test
    void anAsyncResultThatACallableReturnsHasATimeOutOfItsOwn() {
        Reply reply = post("/async/nested?");

        assertThat(reply.body()).isEqualTo("pending");
        assertKept(reply.requestId(), "status=200");
    }

    @Test
    void aCallableThatCommitsAsTheServerBeginsItsTimeOutSendsItsResult() {
        Reply reply = post("/async/last-moment?");

        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.body()).isEqualTo("made");
        assertKept(reply.requestId(), "status=200");
    }

    @ParameterizedTest
    @ValueSource(strings = {"deferred", "sse", "stream"})
    void anAsyncHandlersWritesCommitWhenItReturnsAndNoConnectionWaitsWithIt(String kind) throws Exception {
        String id = Client.nextId();
        try (Socket socket = client.open("POST", "/async/" + kind + "?name=" + name, id)) {
            Runnable finish = app.bean(AsyncController.class).waiting.poll(30, TimeUnit.SECONDS);
            if (!kind.equals("deferred")) {
                readUntil(socket.getInputStream(), "first");
            }
            Wait.until("the row, and an idle pool", () -> database.has(name) && activeConnections() == 0);
            finish.run();

            assertThat(line(id)).contains("status=200", "tx=committed");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"handler", "commit", "busy"})
    void aRetryLeavesNothingOfTheFailedAttempts(String how) {
        Reply reply = client.postJson("/retry/flaky?failures=2&how=" + how + "&name=" + name, "{\"seat\":7}");

        assertThat(reply.body()).isEqualTo("got {\"seat\":7}");
        assertThat(reply.headers("X-Attempt")).containsExactly("3");
        assertThat(reply.headers("X-Callback")).containsExactly("3");
        assertThat(reply.headers("X-Hook")).containsExactly("yes");
        assertThat(reply.headers("X-Filter")).containsExactly("yes");
        assertThat(client.cookies()).containsOnlyKeys("attempt3", "JSESSIONID");
        assertKept(reply.requestId(), "attempts=3");
        String handler = "handler acme clerk null";
        assertThat(app.bean(RetryController.class).events(reply.requestId()))
                .containsExactly("hook", handler, handler, handler, "closed 3", "closed 2", "closed 1");
    }

    @Test
    void aRetryFindsAPostedFormAgain() {
        Reply reply = client.postForm("/retry/flaky", "failures=1&how=commit&name=" + name);

        assertThat(reply.body()).contains("name=" + name);
        assertKept(reply.requestId(), "attempts=2");
    }

    @Test
    void onlyTheLastAttemptReachesTheHooksAndTheClient() {
        Reply reply = post("/retry/flaky?failures=9&how=commit");

        assertThat(reply.status()).isEqualTo(500);
        assertUndone(reply.requestId(), "attempts=3", "tx=commit_failed");
        assertThat(app.bean(RetryController.class).events(reply.requestId())).containsOnlyOnce("onException");
        assertThat(app.logs().warnings()).anyMatch(warning -> warning.contains("all 3 attempts have failed"));
    }

    @Test
    void anOrdinaryExceptionIsNotRetried() {
        Reply reply = post("/retry/flaky?failures=1&how=other");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(line(reply.requestId())).noneMatch(pair -> pair.startsWith("attempts="));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aBodyOverTheLimitIsNotRetried(boolean chunked) {
        var body = BodyPublishers.ofString(OutcomeController.HUGE);

        Reply reply = client.send(
                "POST",
                "/retry/flaky?failures=1&how=handler&name=" + name,
                chunked ? BodyPublishers.fromPublisher(body) : body,
                "Content-Type",
                "text/plain");

        assertThat(reply.status()).isEqualTo(500);
        assertNotRetried(reply.requestId(), "larger than bookend.max-buffer");
    }

    @Test
    void aMultipartBodyIsNotRetried() {
        Reply reply = client.send(
                "POST",
                "/retry/flaky?failures=1&how=handler&name=" + name,
                BodyPublishers.ofString("--b\r\nContent-Disposition: form-data; name=\"a\"\r\n\r\n1\r\n--b--\r\n"),
                "Content-Type",
                "multipart/form-data; boundary=b");

        assertThat(reply.status()).isEqualTo(500);
        assertNotRetried(reply.requestId(), "multipart");
    }

    @Test
    void nothingIsRetriedAfterASentByte() throws Exception {
        String id = Client.nextId();
        try (Socket socket = client.open("POST", "/retry/streaming", id, "Connection", "close")) {
            socket.getInputStream().readAllBytes();
        }

        assertNotRetried(id, "has begun to be sent");
    }

    @Test
    void aCommitInDoubtIsNotRetried() {
        assertNotRetried(post("/retry/doubt?").requestId(), "in doubt");
    }

    @Test
    void theLoserOfARealDeadlockRunsAgain() {
        database.execute("insert into entry values (-11, 'left', '', 0), (-12, 'right', '', 0)");

        var other = CompletableFuture.supplyAsync(() -> app.client().post("/retry/deadlock?first=-11&second=-12"));
        List<Reply> replies = List.of(client.post("/retry/deadlock?first=-12&second=-11"), other.join());

        assertThat(replies).allMatch(reply -> reply.status() == 200);
        assertThat(replies).anyMatch(reply -> line(reply.requestId()).contains("attempts=2"));
        assertThat(database.query("select sum(version) from entry where id in (-11, -12)"))
                .isEqualTo("4");
    }

    @Test
    void aWriteInAReadOnlyTransactionIsAnError() {
        Reply reply = post("/read-only/save?");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(database.has(name)).isFalse();
    }

    @Test
    void aServiceThatWantsToWriteInAReadOnlyTransactionGetsOneWarning() {
        client.get("/read-only/service");
        client.get("/read-only/service");

        assertThat(app.logs().warnings())
                .singleElement()
                .asString()
                .contains("Entries#within", "AttributeController#service", "not readOnly");
    }

    @Test
    void aReadOnlyTransactionStaysOpenWhileALargeBodyGoesOut() {
        Reply reply = client.get("/read-only/export");

        assertThat(reply.body()).endsWith(" open=true");
        assertThat(line(reply.requestId())).contains("tx=committed");
    }

    @Test
    void aServiceGetsTheIsolationThatItAsksForOrThrowsWithTheRemedy() {
        assertThat(post("/isolation/asked?").body()).isEqualTo("" + Connection.TRANSACTION_SERIALIZABLE);
        assertThat(client.post("/isolation/same?name=same-" + name).status()).isEqualTo(200);
        String usual = client.post("/isolation/usual").body();

        assertThat(client.post("/isolation/stricter?name=first-" + name).body())
                .isEqualTo("" + Connection.TRANSACTION_SERIALIZABLE);
        assertThat(client.post("/isolation/usual").body()).isEqualTo(usual);
        assertThat(client.post("/isolation/stricter?late=true&name=late-" + name)
                        .body())
                .contains("Entries#serializably", "@RequestTransaction(isolation = Isolation.SERIALIZABLE)");
        assertThat(database.has("first-" + name)).isTrue();
        assertThat(database.has("late-" + name)).isFalse();
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void aRequestThatNeverTouchesTheDatabaseTakesNoConnection() throws Exception {
        client.post("/idle");
        List<Connection> all = new ArrayList<>();
        for (int i = 0; i < POOL; i++) {
            all.add(app.bean(HikariDataSource.class).getConnection());
        }

        Reply reply = client.post("/idle");
        for (Connection connection : all) {
            connection.close();
        }

        assertThat(reply.status()).isEqualTo(200);
        assertThat(line(reply.requestId())).contains("tx=committed");
    }

    @Test
    void anUploadThatIsCutOffRollsBackEvenIfTheHandlerShrugs() throws Exception {
        String id = Client.nextId();
        try (Socket socket = client.open("POST", "/upload?name=" + name, id, "Content-Length", "1000")) {
            socket.getOutputStream().write(new byte[10]);
            socket.shutdownOutput();

            assertUndone(id, "failed=exception", "tx=rolled_back");
        }
    }

    private Reply post(String pathAndQuery) {
        return client.post(pathAndQuery + "&name=" + name);
    }

    private List<String> line(String requestId) {
        return List.of(app.logs().awaitLine(requestId).split(" "));
    }

    private void assertKept(String requestId, String... pairs) {
        assertThat(database.has(name)).as("row").isTrue();
        assertThat(line(requestId))
                .containsAll(List.of(pairs))
                .contains("tx=committed")
                .noneMatch(pair -> pair.startsWith("failed="));
        assertThat(app.bean(BookingService.class).mails(name, requestId)).containsExactly(name);
        assertThat(client.get("/messages").body()).isEqualTo("Saved " + name);
    }

    private void assertUndone(String requestId, String... pairs) {
        assertThat(line(requestId)).contains(pairs);
        assertThat(database.has(name)).as("row").isFalse();
        assertThat(app.bean(BookingService.class).mails(name, requestId)).isEmpty();
        assertThat(client.get("/messages").body()).isEmpty();
    }

    private void assertNoSuccessIn(Reply reply) {
        assertThat(reply.body()).doesNotContain("made", "xxx");
        assertThat(reply.headers("Location")).noneMatch(location -> location.contains("made"));
        assertThat(client.cookies()).doesNotContainKey("receipt");
        assertThat(reply.headers("X-Filter")).containsExactly("yes");
    }

    private void assertNotRetried(String requestId, String why) {
        assertThat(line(requestId)).noneMatch(pair -> pair.startsWith("attempts="));
        assertThat(app.logs().warnings())
                .anyMatch(warning -> warning.startsWith("Not retrying") && warning.contains(why));
    }

    private int activeConnections() {
        return app.bean(HikariDataSource.class).getHikariPoolMXBean().getActiveConnections();
    }

    private static void readUntil(InputStream in, String text) throws Exception {
        StringBuilder seen = new StringBuilder();
        while (seen.indexOf(text) < 0) {
            int next = in.read();
            assertThat(next).isNotNegative();
            seen.append((char) next);
        }
    }
}
