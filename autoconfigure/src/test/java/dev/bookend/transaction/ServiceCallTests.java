package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.fail;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.internal.flow.TransactionFeature;
import jakarta.persistence.EntityManagerFactory;
import jakarta.servlet.http.HttpServletRequest;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.stat.Statistics;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Bean;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.stereotype.Controller;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.ui.Model;
import org.springframework.util.SerializationUtils;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.context.request.async.WebAsyncTask;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.config.annotation.AsyncSupportConfigurer;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** A service call begins and ends as it did with a transaction of its own, or the application is told why not. */
class ServiceCallTests extends ScriptedFixture {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    private static final int POOL = 3;

    @Override
    TestApp.Builder application() {
        return DataAccess.JPA
                .application(DATABASE, Pages.class, Basket.class, CachedEntries.class)
                .property("spring.cache.type", "simple")
                .property("bookend.transaction.enabled", true)
                .property("spring.datasource.hikari.maximum-pool-size", POOL)
                .property("spring.jpa.properties.hibernate.generate_statistics", true);
    }

    @BeforeEach
    void restore() {
        DATABASE.execute("delete from entry where id <> -1", "update entry set note = 'old', version = 0");
    }

    Stream<Named<Runnable>> failingCalls() {
        return Stream.of(
                Named.of("a service", () -> entries.save("taken")),
                Named.of("a repository", () -> app.bean(EntryRepository.class).save(new Entry("taken"))),
                Named.of("inside SUPPORTS", () -> entries.supporting(() -> entries.save("taken"))),
                Named.of("noRollbackFor", () -> entries.saveAndThrow("taken")),
                Named.of(
                        "Bean Validation",
                        () -> entries.within(() -> entries.find("taken").setNote("x".repeat(81)))),
                Named.of("a swallowed inner failure", () -> entries.within(() -> catchThrowable(entries::fail))));
    }

    @ParameterizedTest
    @MethodSource("failingCalls")
    void aCallThatWouldHaveFailedAtItsCommitThrowsTheSameBeforeTheCardIsCharged(Runnable call) {
        AtomicBoolean charged = new AtomicBoolean();
        Callable<?> order = doing(() -> {
            call.run();
            charged.set(true);
        });

        String before = uncovered(order).body().split(":")[0];

        assertThat(before).endsWith("Exception");
        assertThat(covered(order).body()).startsWith(before + ":");
        assertThat(charged).isFalse();
    }

    @Test
    void aRepositoryCallInATransactionTemplateIsNotFlushedBeforeTheBlockHasFinishedItsEntity() {
        Callable<?> script = doing(() -> app.bean(TransactionTemplate.class).executeWithoutResult(status -> {
            Entry entry = entries.find("taken");
            entry.setNote("x".repeat(81));
            app.bean(EntryRepository.class).save(entry);
            entry.setNote(Client.nextId());
        }));

        assertThat(List.of(uncovered(script), covered(script)))
                .extracting(Reply::body)
                .containsOnly("done");
    }

    @Test
    void aJdbcQueryAfterATransactionTemplateSeesWhatItsRepositorySaved() {
        Callable<?> script = () -> {
            String name = Client.nextId();
            app.bean(TransactionTemplate.class).executeWithoutResult(status -> entries.save(name));
            return jdbc.queryForObject("select count(*) from entry where name = ?", Integer.class, name);
        };

        assertThat(List.of(uncovered(script), covered(script)))
                .extracting(Reply::body)
                .containsOnly("1");
    }

    @Test
    void flushesThinOutInALongRequestButNoStatementMissesAChange() {
        List<Integer> counted = new ArrayList<>();
        Callable<?> script = doing(() -> {
            for (int i = 1; i <= 2000; i++) {
                entries.save("row" + i);
                if (i % 999 == 0) {
                    counted.add(jdbc.queryForObject("select count(*) - 1 from entry", Integer.class));
                }
            }
        });

        assertThat(flushesOf(() -> covered(script))).isBetween(100L, 140L);
        assertThat(counted).containsExactly(999, 1998);
        assertThat(DATABASE.query("select count(*) from entry")).isEqualTo("2001");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void lateInALongRequestAUniqueValueIsFreeOnlyOnceItsRowIsRemoved(boolean removed) {
        Reply reply = covered(doing(() -> {
            Entry old = entries.find("taken");
            IntStream.range(0, 500).forEach(i -> entries.save("row" + i));
            if (removed) {
                app.bean(EntryRepository.class).delete(old);
            }
            entries.save("taken");
        }));
        String rows = DATABASE.query("select count(*) from entry");
        DATABASE.execute("delete from entry", "insert into entry values (-1, 'taken', 'old', 0)");

        assertThat(reply.status() + " " + rows).isEqualTo(removed ? "200 501" : "500 1");
    }

    @Test
    void aSecondManagerThatIsABeanIsRefusedBeforeItBegins() {
        JdbcTransactionManager second = (JdbcTransactionManager) app.context()
                .getAutowireCapableBeanFactory()
                .initializeBean(new JdbcTransactionManager(app.bean(DataSource.class)), "second");

        Reply reply = covered(
                doing(() -> new TransactionTemplate(second).executeWithoutResult(status -> fail("It has begun"))));

        assertThat(reply.body()).contains("A JdbcTransactionManager cannot begin", "Use one transaction manager");
    }

    @Test
    void aCommittedCallableWhoseResultAnInterceptorHoldsBackStillTimesOut() {
        Semaphore answered = new Semaphore(0);
        Reply reply = covered(() -> {
            HttpServletRequest request =
                    ((ServletRequestAttributes) RequestContextHolder.currentRequestAttributes()).getRequest();
            request.setAttribute("hold", answered);
            return new WebAsyncTask<>(500L, () -> "late");
        });
        answered.release();

        assertThat(reply.body()).startsWith("AsyncRequestTimeoutException");
    }

    @Test
    void aGeneratedValueIsThereWhenTheCallReturns() {
        Callable<?> edit = () -> {
            Entry entry = entries.find("taken");
            entry.setNote(entry.getNote() + "er");
            return app.bean(EntryRepository.class).save(entry).getVersion();
        };

        assertThat(uncovered(edit).body()).isEqualTo("1");
        assertThat(covered(edit).body()).isEqualTo("2");
    }

    @ParameterizedTest
    @CsvSource({
        "true, body, 0, 1",
        "true, body, 1, 2",
        "true, body, 3, 4",
        "true, redirect, 1, 2",
        "true, view, 1, 2",
        "false, body, 3, 1",
        "false, redirect, 3, 1",
        "false, view, 3, 2"
    })
    void eachCallThatWouldHaveCommittedIsFlushedOnceAndSoIsTheRequest(
            boolean earlyFlush, String answer, int calls, int flushes) {
        Callable<?> script = () -> {
            entries.find("taken");
            for (int i = 0; i < calls; i++) {
                entries.within(() -> {
                    entries.save(Client.nextId());
                    app.bean(EntryRepository.class).save(new Entry(Client.nextId()));
                });
            }
            entries.reading(() -> {});
            BookingService.beforeCommit(() -> {});
            return switch (answer) {
                case "redirect" -> new ModelAndView("redirect:/");
                case "view" -> page(() -> "page");
                default -> "body";
            };
        };

        assertThat(flushesOf(() -> withEarlyFlush(earlyFlush, script))).isEqualTo(flushes);
        assertThat(DATABASE.query("select count(*) from entry")).isEqualTo(String.valueOf(1 + 2 * calls));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aViewShowsTheNewVersionAlsoWhereNoCallWasFlushed(boolean template) {
        Reply reply = withEarlyFlush(template, () -> {
            Entry entry = entries.find("taken");
            if (template) {
                app.bean(TransactionTemplate.class).executeWithoutResult(status -> entry.setNote("new"));
            } else {
                entries.within(() -> entry.setNote("new"));
            }
            return page(entry::getVersion);
        });

        assertThat(reply.body()).isEqualTo("1");
    }

    @Test
    void whatACallbackChangesBeforeTheCommitIsInTheOneFlush() {
        Callable<?> script = doing(() -> {
            Entry entry = entries.find("taken");
            BookingService.beforeCommit(() -> entry.setNote("late"));
        });

        assertThat(flushesOf(() -> covered(script))).isOne();
        assertThat(DATABASE.query("select note from entry")).isEqualTo("late");
    }

    @Test
    void aCallbackThatAnEntityRegistersInTheLastFlushRunsAndItsWritesAreSaved() {
        covered(doing(() -> {
            Entry entry = entries.find("taken");
            entry.setNote("new");
            entry.afterUpdate(() -> BookingService.beforeCommit(() -> entries.save("audit")));
        }));

        assertThat(DATABASE.has("audit")).isTrue();
    }

    @Test
    void aConnectionThatIsLostBeforeTheLastFlushLeavesNoDoubt() {
        Reply reply = covered(doing(() -> {
            entries.find("taken").setNote("lost");
            long session = jdbc.queryForObject(DATABASE.sessionQuery, Long.class);
            BookingService.beforeCommit(() -> DATABASE.kill(session));
        }));

        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=500", "tx=commit_failed");
    }

    @Test
    void anExportStaysInReadOnlyModeAndIsNeverFlushed() {
        DATABASE.execute("insert into entry select -x - 1, 'row' || x, '', 0 from system_range(1, 499)");
        Callable<?> export = () -> {
            Session session = session();
            List<Entry> all = app.bean(EntryRepository.class).findAll();
            return session.isDefaultReadOnly() + " "
                    + all.stream().filter(session::isReadOnly).count();
        };

        assertThat(flushesOf(() -> app.client().get(path(export) + "/read-only")))
                .isZero();
        assertThat(app.client().get(path(export) + "/read-only").body()).isEqualTo("true 400");
        assertThat(app.logs().warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"change", "collection", "persist", "remove"})
    void aWriteToTheLastOfManyEntitiesInAReadOnlyPostIsAnError(String how) {
        DATABASE.execute("insert into entry select -x - 1, 'row' || x, '', 0 from system_range(1, 199)");
        Callable<?> write = doing(() -> {
            Entry last = app.bean(EntryRepository.class).findAll().get(199);
            switch (how) {
                case "change" -> last.setNote("new");
                case "collection" -> last.getTags().add("new");
                case "persist" -> session().persist(new Entry("new"));
                default -> session().remove(last);
            }
        });

        assertThat(app.client().post(path(write) + "/read-only").body()).contains("not readOnly");
    }

    private Session session() {
        return EntityManagerFactoryUtils.getTransactionalEntityManager(app.bean(EntityManagerFactory.class))
                .unwrap(Session.class);
    }

    private static ModelAndView page(Supplier<?> text) {
        return new ModelAndView(
                (values, request, response) -> response.getWriter().print(text.get()));
    }

    private Reply withEarlyFlush(boolean earlyFlush, Callable<?> script) {
        // The properties cannot change, and a second application would cost seconds.
        Object feature = app.bean(TransactionFeature.class);
        ReflectionTestUtils.setField(feature, "flushesEarly", earlyFlush);
        try {
            return covered(script);
        } finally {
            ReflectionTestUtils.setField(feature, "flushesEarly", true);
        }
    }

    private long flushesOf(Supplier<Reply> request) {
        Statistics statistics = app.bean(EntityManagerFactory.class)
                .unwrap(SessionFactory.class)
                .getStatistics();
        long before = statistics.getFlushCount();
        assertThat(app.logs().awaitLine(request.get().requestId())).contains("tx=committed");
        return statistics.getFlushCount() - before;
    }

    @Test
    void aServiceThatAsksForItsOwnRollbackReturnsQuietlyAndTheFailedCommitNamesTheRemedy() {
        AtomicBoolean returned = new AtomicBoolean();

        Reply reply = app.client()
                .post(path(doing(() -> {
                            entries.within(() -> TransactionAspectSupport.currentTransactionStatus()
                                    .setRollbackOnly());
                            returned.set(true);
                        }))
                        + "/annotated");

        assertThat(returned).isTrue();
        assertThat(reply.status()).isEqualTo(500);
        assertThat(app.logs().warnings())
                .singleElement()
                .asString()
                .contains("ScriptedHandlers#annotated", "markFailed()");
    }

    @Test
    void aPropagationThatCannotWorkInTheRequestsTransactionNamesTheRemedy() {
        Callable<?> nested = doing(() -> entries.nested(() -> {}));
        Callable<?> never = doing(() -> entries.never(() -> {}));

        assertThat(List.of(uncovered(nested), uncovered(never)))
                .extracting(Reply::status)
                .containsOnly(200);
        assertThat(covered(nested).body())
                .contains("Entries#nested", "ScriptedHandlers#run", "REQUIRES_NEW", "enabled = false");
        assertThat(covered(never).body()).contains("Entries#never", "NOT_SUPPORTED", "enabled = false");
    }

    @Test
    void aHandlerThatNeedsASecondConnectionIsWarnedOnceBeforeItWaitsForIt() {
        covered(doing(() -> entries.apart(() -> entries.find("taken"))));
        assertThat(app.logs().warnings()).isEmpty();

        Callable<?> both = () -> {
            entries.find("taken");
            AtomicInteger warnings = new AtomicInteger();
            entries.apart(() -> warnings.set(app.logs().warnings().size()));
            return warnings.get();
        };

        assertThat(List.of(covered(both), covered(both)))
                .extracting(Reply::body)
                .containsOnly("1");
        assertThat(app.logs().warnings())
                .singleElement()
                .asString()
                .contains("ScriptedHandlers#run", "second connection");
    }

    /** The running pool would take a new time-out from its configuration only within half a minute. */
    private void waitForAConnectionAtMost(long millis) {
        HikariDataSource pool = app.bean(HikariDataSource.class);
        pool.setConnectionTimeout(millis);
        ReflectionTestUtils.setField(pool.getHikariPoolMXBean(), "connectionTimeout", millis);
    }

    @Test
    void anEmptyPoolThrowsWhatItDidBefore() throws SQLException {
        covered(doing(() -> {}));
        List<Connection> all = new ArrayList<>();
        try {
            for (int i = 0; i < POOL; i++) {
                all.add(app.bean(DataSource.class).getConnection());
            }
            waitForAConnectionAtMost(250);
            assertThat(covered(doing(() -> entries.save("a"))).body()).startsWith("CannotCreateTransactionException");
            assertThat(covered(doing(() -> jdbc.execute("select 1"))).body())
                    .startsWith("CannotGetJdbcConnectionException");
            assertThat(app.client().post("/busy?template=false").status()).isEqualTo(503);
            assertThat(app.client().post("/busy?template=true").status()).isEqualTo(503);
        } finally {
            waitForAConnectionAtMost(30_000);
            for (Connection connection : all) {
                connection.close();
            }
        }
    }

    @Test
    void onlyAFormThatIsBoundOntoAManagedEntityIsWarnedOfAndOnlyOnce() {
        app.client().get("/edit?note=a");
        app.client().post("/create?note=a");
        app.client().post("/show");
        assertThat(app.logs().warnings()).isEmpty();

        app.client().post("/edit?note=a");
        app.client().post("/edit?note=b");
        assertThat(app.logs().warnings()).singleElement().asString().contains("Pages#edit", "managed entity");
    }

    @Test
    void aLockThatIsHeldUntilTheTransactionEndsLosesNoIncrement() {
        DATABASE.execute("update entry set note = '0'");
        ExecutorService threads = Executors.newFixedThreadPool(POOL);
        try {
            IntStream.range(0, 200)
                    .mapToObj(i ->
                            CompletableFuture.supplyAsync(() -> app.client().post("/increment"), threads))
                    .toList()
                    .forEach(reply -> assertThat(reply.join().status()).isEqualTo(200));
        } finally {
            threads.shutdown();
        }

        assertThat(DATABASE.query("select note from entry")).isEqualTo("200");
    }

    @ParameterizedTest
    @CsvSource({"future, 500", "deferred, 500", "status, 422", "emitter, 500", "emitter-in-entity, 500"})
    void anAsyncResultThatHasAlreadyFailedRollsBack(String kind, int status) {
        Reply reply = app.client().post("/async/" + kind);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(app.logs().awaitLine(reply.requestId())).contains("tx=rolled_back", "failed=");
        assertThat(DATABASE.has("async")).isFalse();
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void aTransactionalBeanCanStillBeStoredInASession() {
        Basket basket = app.bean(Basket.class);

        assertThat(basket.inTransaction()).isTrue();
        assertThat(SerializationUtils.serialize(basket)).isNotEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aCachedEntityKeepsNoChangeThatIsRolledBack(boolean fails) {
        CachedEntries cached = app.bean(CachedEntries.class);
        String key = Client.nextId();

        covered(doing(() -> {
            cached.get(key, () -> entries.find("taken"));
            entries.within(() -> {
                if (fails) {
                    entries.find("taken").setNote("rejected");
                    throw new IllegalStateException("Planned");
                }
            });
        }));

        assertThat(cached.get(key, () -> null) == null).isEqualTo(fails);
    }

    @EnableCaching
    static class CachedEntries {

        @Cacheable(cacheNames = "entries", key = "#key")
        public Entry get(String key, Supplier<Entry> load) {
            return load.get();
        }
    }

    static class Basket implements Serializable {

        @Transactional
        public boolean inTransaction() {
            return TransactionSynchronizationManager.isActualTransactionActive();
        }
    }

    interface EntryRepository extends JpaRepository<Entry, Long> {}

    @Controller
    @EnableJpaRepositories(considerNestedRepositories = true)
    static class Pages {

        private final Lock lock = new ReentrantLock();

        private final Entries entries;

        private final JdbcTemplate jdbc;

        private final TransactionTemplate transactions;

        Pages(Entries entries, JdbcTemplate jdbc, TransactionTemplate transactions) {
            this.entries = entries;
            this.jdbc = jdbc;
            this.transactions = transactions;
        }

        /** Its interceptor comes first, and so hears of a result last. */
        @Bean
        static WebMvcConfigurer holdingResultsBack() {
            return new WebMvcConfigurer() {
                @Override
                public void configureAsyncSupport(AsyncSupportConfigurer configurer) {
                    configurer.registerCallableInterceptors(new CallableProcessingInterceptor() {
                        @Override
                        public <T> void postProcess(NativeWebRequest request, Callable<T> task, Object result) {
                            if (request.getAttribute("hold", 0) instanceof Semaphore answered) {
                                // The time-out interrupts this thread, and an exception here would race it to be the
                                // result.
                                answered.acquireUninterruptibly();
                            }
                        }
                    });
                }
            };
        }

        @ModelAttribute
        void load(HttpServletRequest request, Model model) {
            if (request.getRequestURI().matches("/edit|/show")) {
                model.addAttribute("entry", entries.find("taken"));
            } else if (request.getRequestURI().equals("/create")) {
                model.addAttribute("entry", new Entry("created"));
            }
        }

        @RequestMapping("/edit")
        String edit(Entry entry) {
            return "redirect:/";
        }

        @PostMapping("/create")
        ModelAndView create(Entry entry, Model model) {
            entries.merge(entry);
            model.addAttribute("entry", entries.find("created"));
            return new ModelAndView((values, request, response) -> {});
        }

        @PostMapping("/show")
        ModelAndView show(@ModelAttribute(binding = false) Entry entry) {
            return new ModelAndView((values, request, response) -> {});
        }

        @PostMapping("/busy")
        @ResponseBody
        void busy(boolean template) {
            if (template) {
                transactions.executeWithoutResult(status -> jdbc.execute("select 1"));
            } else {
                entries.save("busy");
            }
        }

        @ExceptionHandler
        ResponseEntity<Void> unavailable(CannotCreateTransactionException exception) {
            return ResponseEntity.status(503).build();
        }

        @PostMapping("/increment")
        @ResponseBody
        void increment() {
            lock.lock();
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCompletion(int status) {
                    lock.unlock();
                }
            });
            entries.within(() -> {
                Entry entry = entries.find("taken");
                entry.setNote(String.valueOf(Integer.parseInt(entry.getNote()) + 1));
            });
        }

        @PostMapping("/async/{kind}")
        @ResponseBody
        Object async(@PathVariable String kind) {
            entries.save("async");
            RuntimeException failure = new IllegalStateException("Planned");
            DeferredResult<String> deferred = new DeferredResult<>();
            deferred.setErrorResult(failure);
            return switch (kind) {
                case "future" -> CompletableFuture.failedFuture(failure);
                case "deferred" -> deferred;
                case "status" ->
                    CompletableFuture.completedFuture(ResponseEntity.status(422).build());
                default -> failed(failure);
            };
        }

        @PostMapping("/async/emitter-in-entity")
        ResponseEntity<SseEmitter> emitter() {
            entries.save("async");
            return ResponseEntity.ok(failed(new IllegalStateException("Planned")));
        }

        private static SseEmitter failed(RuntimeException failure) {
            SseEmitter emitter = new SseEmitter();
            emitter.completeWithError(failure);
            return emitter;
        }
    }
}
