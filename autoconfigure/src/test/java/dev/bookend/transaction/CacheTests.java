package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.transaction.TransactionAwareCacheManagerProxy;
import org.springframework.context.annotation.Bean;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;

/** Spring's cache annotations follow the request's outcome. */
class CacheTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    @Nested
    class InCaffeine extends Contract {

        InCaffeine() {
            super("caffeine");
        }

        @Test
        void theManagerCanBeInjectedByItsClassAndItsMetricsCount() {
            var hits = app.bean(MeterRegistry.class)
                    .get("cache.gets")
                    .tags("cache", "prices", "result", "hit")
                    .functionCounter();
            price();
            double before = hits.count();

            covered(() -> prices.get(item));

            assertThat(hits.count()).isEqualTo(before + 1);
            assertThat(app.bean(CaffeineCacheManager.class)
                            .getCache("prices")
                            .get(item)
                            .get())
                    .isEqualTo("10");
        }

        @Test
        void anEvictionCostsTheSameHoweverManyRequestsAreOpen() {
            AtomicInteger hashed = new AtomicInteger();
            Object key = new Object() {
                @Override
                public int hashCode() {
                    hashed.incrementAndGet();
                    return 1;
                }

                @Override
                public boolean equals(Object other) {
                    return this == other;
                }
            };
            Callable<?> evict = () -> {
                hashed.set(0);
                prices.forget(key);
                return hashed.get();
            };

            assertThat(covered(() -> covered(() -> uncovered(evict).body()).body())
                            .body())
                    .isEqualTo(uncovered(evict).body());
        }

        @Test
        void aHandlerThatCanNeverFillTheCacheIsToldOnce() {
            for (int i = 0; i < 110; i++) {
                covered(doing(() -> {
                    entries.insert(Client.nextId());
                    prices.get(item);
                }));
            }

            assertThat(app.logs().warnings()).singleElement().asString().contains("cannot fill it", "'prices'");
        }

        @Test
        void aRequestThatChangesMoreKeysThanAreKeptStillLeavesNoOldValue() {
            price();

            covered(doing(() -> {
                prices.setAndPut(item, "20");
                IntStream.range(0, 10_001).forEach(i -> prices.put(item + "-" + i));
            }));

            assertThat(price()).isEqualTo("20");
        }
    }

    @Nested
    @Tag("services")
    class InRedis extends Contract {

        InRedis() {
            super("redis");
        }

        @Override
        TestApp.Builder application() {
            return super.application()
                    .with(Extra.REDIS)
                    .property("spring.cache.redis.key-prefix", "bookend-" + UUID.randomUUID() + ":")
                    .property("spring.cache.redis.time-to-live", "2m");
        }

        /** It stores in the background, on the connection that this read takes after it. */
        @Override
        void awaitStores() {
            app.bean(CacheManager.class).getCache("prices").retrieve(item).join();
        }

        @Test
        void aCallerThatChangesWhatItWasGivenDoesNotChangeTheCache() {
            covered(() -> prices.history(item).add("the caller's"));

            assertThat(uncovered(() -> prices.history(item).toString()).body()).isEqualTo("[10]");
        }
    }

    @Nested
    class InATransactionAwareManager extends Contract {

        InATransactionAwareManager() {
            super("simple");
        }

        @Override
        TestApp.Builder application() {
            return super.application().customize(application -> application.sources(TransactionAware.class));
        }

        @Test
        void whatRequiresNewPutBeforeItFailedIsNotCached() {
            covered(doing(() -> catchThrowable(() -> entries.apart(() -> {
                prices.setAndPut(item, "20");
                throw new IllegalStateException("Planned");
            }))));

            assertThat(price()).isEqualTo("10");
        }
    }

    static class TransactionAware {

        @Bean
        static CacheManager cacheManager() {
            return new TransactionAwareCacheManagerProxy(new ConcurrentMapCacheManager());
        }
    }

    abstract static class Contract extends ScriptedFixture {

        private final String type;

        Prices prices;

        String item;

        Contract(String type) {
            this.type = type;
        }

        @Override
        TestApp.Builder application() {
            return DataAccess.JDBC
                    .application(DATABASE, Caching.class, Prices.class)
                    .with(Extra.ACTUATOR)
                    .property("bookend.transaction.enabled", true)
                    .property("spring.cache.type", type)
                    .property("spring.cache.cache-names", "prices,histories")
                    .property("spring.cache.caffeine.spec", "recordStats");
        }

        @BeforeEach
        void newItem() {
            prices = app.bean(Prices.class);
            item = Client.nextId();
            entries.insert(item);
            jdbc.update("update entry set note = '10' where name = ?", item);
        }

        @ParameterizedTest
        @CsvSource({
            "put, 200, 20",
            "put, 422, 10",
            "evict, 200, 20",
            "evict, 422, 10",
            "evict-first, 200, 20",
            "evict-first, 422, 10",
            "clear, 200, 20",
            "clear, 422, 10"
        })
        void theRequestReadsItsOwnWriteOthersDoNotAndAfterwardsTheCacheAgreesWithTheDatabase(
                String how, int status, String afterwards) {
            price();
            // Spring's Redis cache stores in the background.
            Wait.until("the value", () -> cached() != null);

            Reply reply = covered(() -> {
                switch (how) {
                    case "put" -> prices.setAndPut(item, "20");
                    case "evict" -> prices.setAndEvict(item, "20");
                    case "evict-first" -> prices.evictAndSet(item, "20");
                    default -> prices.setAndClear(item, "20");
                }
                return ResponseEntity.status(status)
                        .body(String.join(" ", price(), prices.get(item), prices.getAlone(item), price()));
            });

            assertThat(reply.body()).isEqualTo("10 20 20 10");
            Wait.untilAsserted(() -> assertThat(price()).isEqualTo(afterwards).isEqualTo(stored()));
        }

        @Test
        void aValueThatIsPutIsCachedOnceItIsCommitted() {
            covered(() -> prices.setAndPut(item, "20"));

            Wait.until("the value", () -> cached() != null);
            assertThat(cached().get()).isEqualTo("20");
        }

        @Test
        void aCommitThatFailsLeavesNothingInTheCache() {
            Reply reply = covered(() -> {
                BookingService.failAtCommit();
                return prices.setAndPut(item, "20");
            });

            assertThat(reply.status()).isEqualTo(500);
            assertThat(price()).isEqualTo("10");
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void whatIsLoadedIsSharedOnlyIfTheRequestHasNotWritten(boolean sync) {
            Supplier<String> load = () -> sync ? prices.getAlone(item) : prices.get(item);
            covered(() -> {
                jdbc.update("update entry set note = '20' where name = ?", item);
                return ResponseEntity.status(422).body(load.get());
            });
            assertThat(cached()).isNull();

            covered(load::get);

            Wait.until("the value", () -> cached() != null);
            assertThat(cached().get()).isEqualTo("10");
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void whatWasLoadedBeforeSomeoneElsesChangeIsNotCachedAfterIt(boolean otherIsCovered) {
            Callable<?> change = doing(() -> prices.setAndEvict(item, "20"));

            Reply reply =
                    covered(() -> prices.get(item) + (otherIsCovered ? covered(change) : uncovered(change)).body());

            assertThat(reply.body()).isEqualTo("10done");
            assertThat(price()).isEqualTo("20");
        }

        @Test
        void aMissIsNotStoredAfterAnotherNodeHasChangedAndEvictedIt() {
            covered(doing(() -> {
                prices.get(item);
                awaitStores();
                DATABASE.execute("update entry set note = '20' where name = '" + item + "'");
                app.bean(CacheManager.class).getCache("prices").evictIfPresent(item);
            }));
            awaitStores();

            assertThat(price()).isEqualTo("20");
        }

        @Test
        void aHotValueIsCachedByRequestsThatReadBeforeAndWriteAfterIt() {
            covered(doing(() -> {
                jdbc.queryForList("select * from entry");
                prices.get(item);
                entries.insert(item + "order");
            }));

            Wait.until("the value", () -> cached() != null);
        }

        @ParameterizedTest
        @ValueSource(ints = {200, 422})
        void aValueFromElsewhereIsCachedEvenAfterAWriteAndGoesWithARollback(int status) {
            covered(() -> {
                entries.insert(item + "order");
                prices.rate(item);
                Wait.until("the value", () -> cached() != null);
                return ResponseEntity.status(status).build();
            });

            assertThat(cached() != null).isEqualTo(status == 200);
        }

        @Test
        void whatIsLoadedFromASnapshotOlderThanSomeoneElsesChangeIsNotCached() {
            Reply reply = covered(() -> {
                // The default of MySQL and MariaDB. An entity that has been loaded already does the same anywhere.
                jdbc.execute("set session characteristics as transaction isolation level snapshot");
                try {
                    jdbc.queryForList("select * from entry");
                    uncovered(doing(() -> prices.setAndEvict(item, "20")));
                    return prices.get(item);
                } finally {
                    jdbc.execute("set session characteristics as transaction isolation level read committed");
                }
            });

            assertThat(reply.body()).isEqualTo("10");
            assertThat(price()).isEqualTo("20");
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void whatWasPutBeforeSomeoneElsesChangeDoesNotReplaceIt(boolean otherIsCovered) {
            Callable<?> change = () -> prices.setAndPut(item, "20");

            covered(() -> prices.refresh(item) + (otherIsCovered ? covered(change) : uncovered(change)).body());

            Wait.untilAsserted(() -> assertThat(price()).isEqualTo("20"));
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void theOldValueThatRequiresNewReadsAfterAChangeIsNotCached(boolean clear) {
            Reply reply = covered(() -> {
                if (clear) {
                    prices.setAndClear(item, "20");
                } else {
                    prices.setAndEvict(item, "20");
                }
                entries.apart(() -> prices.get(item));
                return prices.get(item);
            });

            assertThat(reply.body()).isEqualTo("20");
            assertThat(price()).isEqualTo("20");
        }

        @Test
        void aChangeThatRequiresNewHasCommittedOutlivesTheRollback() {
            price();

            covered(() -> {
                entries.apart(() -> prices.setAndPut(item, "20"));
                return ResponseEntity.status(422).build();
            });

            assertThat(price()).isEqualTo("20").isEqualTo(stored());
        }

        @Test
        void whatANestedCallPutBeforeItFailedIsNotCached() {
            covered(doing(() -> catchThrowable(() -> entries.nested(() -> {
                prices.setAndPut(item, "20");
                throw new IllegalStateException("Planned");
            }))));

            assertThat(price()).isEqualTo("10").isEqualTo(stored());
        }

        @ParameterizedTest
        @CsvSource({"200, 20", "422, 10"})
        void anAnnotationWithAResolverOfItsOwnAndAFutureFollowsToo(int status, String afterwards) {
            Reply reply = covered(() -> {
                prices.setElsewhere(item, "20").join();
                return ResponseEntity.status(status)
                        .body(prices.getElsewhere(item).join());
            });

            assertThat(reply.body()).isEqualTo("20");
            assertThat(uncovered(() -> prices.getElsewhere(item).join()).body()).isEqualTo(afterwards);
        }

        /** As another request sees it. What that request stores cannot land after a later eviction. */
        String price() {
            String price = uncovered(() -> prices.get(item)).body();
            awaitStores();
            return price;
        }

        void awaitStores() {}

        private String stored() {
            return DATABASE.query("select note from entry where name = '" + item + "'");
        }

        private Cache.ValueWrapper cached() {
            return app.bean(CacheManager.class).getCache("prices").get(item);
        }
    }

    @EnableCaching
    static class Caching {

        /** Under another type, so that Boot still configures its manager. */
        @Bean
        static Object elsewhere() {
            return new SimpleCacheResolver(new TransactionAwareCacheManagerProxy(new ConcurrentMapCacheManager()));
        }
    }

    @Transactional
    static class Prices {

        private final JdbcTemplate jdbc;

        Prices(JdbcTemplate jdbc) {
            this.jdbc = jdbc;
        }

        @Cacheable("prices")
        public String get(String item) {
            return jdbc.queryForObject("select note from entry where name = ?", String.class, item);
        }

        @Cacheable(cacheNames = "prices", sync = true)
        public String getAlone(String item) {
            return get(item);
        }

        @Cacheable("prices")
        public String rate(Object currency) {
            return "from a web service";
        }

        @CacheEvict("prices")
        public void forget(Object key) {}

        @Cacheable("histories")
        public List<String> history(String item) {
            return new ArrayList<>(List.of(get(item)));
        }

        @CachePut("prices")
        public String refresh(String item) {
            return get(item);
        }

        @CachePut("prices")
        public String put(String item) {
            return "0";
        }

        @CachePut(cacheNames = "prices", key = "#item")
        public String setAndPut(String item, String price) {
            jdbc.update("update entry set note = ? where name = ?", price, item);
            return price;
        }

        @CacheEvict(cacheNames = "prices", key = "#item")
        public void setAndEvict(String item, String price) {
            setAndPut(item, price);
        }

        @CacheEvict(cacheNames = "prices", key = "#item", beforeInvocation = true)
        public void evictAndSet(String item, String price) {
            setAndPut(item, price);
        }

        @CacheEvict(cacheNames = "prices", allEntries = true)
        public void setAndClear(String item, String price) {
            setAndPut(item, price);
        }

        @Cacheable(cacheNames = "prices", cacheResolver = "elsewhere", sync = true)
        public CompletableFuture<String> getElsewhere(String item) {
            return CompletableFuture.completedFuture(get(item));
        }

        @CachePut(cacheNames = "prices", cacheResolver = "elsewhere", key = "#item")
        public CompletableFuture<String> setElsewhere(String item, String price) {
            return CompletableFuture.completedFuture(setAndPut(item, price));
        }
    }
}
