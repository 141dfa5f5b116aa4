package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.internal.TransactionDirectory;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.Map;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.Advised;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.support.AnnotationConfigWebApplicationContext;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.EnableWebMvc;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurationSupport;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;
import org.springframework.web.servlet.mvc.method.RequestMappingInfo;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerMapping;

/** Which requests get which transaction, and which set-ups are refused. */
class CoverageRulesTests {

    private static final Map<String, Object> ONLY_ANNOTATED =
            Map.of("bookend.transaction.enabled", true, "bookend.transaction.exclude-paths", "/**");

    private static final Class<?>[] ALL = {Plain.class, Annotated.class, Reading.class};

    @Test
    void unsetCoversOnlyWhatIsAnnotated() {
        try (TestApp app = TestApp.of(ALL).with(Extra.JDBC).start()) {
            assertThat(ask(app, "POST /plain", "POST /functional", "GET /annotated", "POST /annotated/off"))
                    .containsOnly("none");
            assertThat(ask(app, "POST /annotated", "DELETE /annotated", "GET /annotated/any", "POST /reading/write"))
                    .containsOnly("write");
            assertThat(ask(app, "GET /reading", "POST /reading")).containsOnly("read");
        }
    }

    @Test
    void anApplicationWithoutARequestTransactionKeepsItsBeansAndRefusesAHandlerThatIsMappedLater() throws Exception {
        try (TestApp app = TestApp.of(OnlyPages.class, Entries.class, CacheTests.Caching.class)
                .with(Extra.JDBC)
                .start()) {
            assertThat(app.bean(DataSource.class)).isExactlyInstanceOf(HikariDataSource.class);
            assertThat(app.bean(CacheInterceptor.class)).isExactlyInstanceOf(CacheInterceptor.class);
            assertThat(((Advised) app.bean(Entries.class)).getAdvisors()).hasSize(1);

            mapLate(app);
            Reply reply = app.client().post("/late");

            assertThat(reply.status()).isEqualTo(500);
            assertThat(app.logs().events(event -> event.getThrowableProxy() != null))
                    .anyMatch(event -> event.getThrowableProxy().getMessage().contains("exclude-paths=/**"));
        }
    }

    @Test
    void trueAlsoCoversTheMethodsOutsideTheExcludedPaths() {
        try (TestApp app = TestApp.of(ALL)
                .with(Extra.JDBC, Extra.ACTUATOR)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.methods", "post, Put")
                .property("bookend.transaction.exclude-paths", "/plain/hooks/**,/annotated/any")
                .property("bookend.transaction.timeout", "1500ms")
                .start()) {
            assertThat(ask(app, "POST /plain", "PUT /plain", "POST /functional", "POST /annotated/any"))
                    .containsOnly("write");
            assertThat(ask(app, "GET /plain", "DELETE /plain", "POST /plain/hooks/pay", "POST /annotated/off"))
                    .containsOnly("none");
            long sent = System.currentTimeMillis();
            long expiry = Long.parseLong(app.client().post("/timeout").body());
            assertThat(expiry - 2000).as("the begin, two seconds earlier").isBetween(sent, System.currentTimeMillis());
            assertThat(app.logs().awaitLine(app.client().post("/error").requestId()))
                    .doesNotContain("tx=");
            assertThat(app.bean(TransactionDirectory.class).coveredHandlers())
                    .extracting(handler -> handler.handler() + handler.methods())
                    .contains("Plain#any[POST, PUT]", "Reading#any[*]", "a functional endpoint[POST, PUT]")
                    .noneMatch(handler -> handler.matches(".*(#hook|#off|Error|Operation).*"));
        }
    }

    @Test
    void falseCoversNothingAndNeedsNoDatabase() {
        try (TestApp app =
                TestApp.of(ALL).property("bookend.transaction.enabled", false).start()) {
            assertThat(ask(app, "POST /annotated", "GET /reading")).containsOnly("none");
        }
    }

    @Test
    void anApplicationThatIgnoresWebMvcConfigurersIsCoveredAllTheSame() {
        try (TestApp app = TestApp.of(Plain.class, OwnMvc.class)
                .with(Extra.JDBC)
                .property("bookend.transaction.enabled", true)
                .start()) {
            assertThat(ask(app, "POST /plain", "POST /functional", "POST /plain/callable"))
                    .containsOnly("write");
        }
    }

    @ParameterizedTest
    @ValueSource(classes = {ConfiguredChild.class, OwnMvc.class})
    void theOnlyAnnotatedHandlerMayBelongToAnotherDispatcherServlet(Class<?> mvc) {
        AnnotationConfigWebApplicationContext child = new AnnotationConfigWebApplicationContext();
        child.register(mvc, Annotated.class);
        ServletRegistrationBean<?> servlet = new ServletRegistrationBean<>(new DispatcherServlet(child), "/child/*");
        servlet.setName("child");
        try (TestApp app = TestApp.of()
                .with(Extra.JDBC)
                .properties(ONLY_ANNOTATED)
                .customize(application -> application.initializers(
                        context -> context.getBeanFactory().registerSingleton("child", servlet)))
                .start()) {
            assertThat(ask(app, "POST /child/annotated")).containsOnly("write");
            assertThat(ask(app, "POST /child/annotated/off")).containsOnly("none");
        }
    }

    @ParameterizedTest
    @ValueSource(classes = {OnlyPages.class, OwnMvc.class})
    void theOnlyAnnotatedHandlerMayBeMappedAfterStartUp(Class<?> source) throws Exception {
        try (TestApp app =
                TestApp.of(source).with(Extra.JDBC).properties(ONLY_ANNOTATED).start()) {
            ask(app, "POST /late");

            mapLate(app);

            assertThat(ask(app, "POST /late")).containsOnly("write");
        }
    }

    private static void mapLate(TestApp app) throws NoSuchMethodException {
        RequestMappingHandlerMapping mapping =
                app.context().getBean("requestMappingHandlerMapping", RequestMappingHandlerMapping.class);
        mapping.registerMapping(
                RequestMappingInfo.paths("/late")
                        .options(mapping.getBuilderConfiguration())
                        .build(),
                new Annotated(),
                Annotated.class.getDeclaredMethod("any"));
    }

    @Test
    void aHandlerCanNameItsTransactionManager() {
        try (TestApp app =
                TestApp.of(TwoManagers.class, Named.class).with(Extra.JDBC).start()) {
            assertThat(ask(app, "POST /named")).containsOnly("write");
        }
    }

    @Test
    void noTransactionManagerStopsStartUp() {
        assertRefused(TestApp.of(Annotated.class), "Annotated#", "no transaction manager", "spring-boot-starter-jdbc");
        assertRefused(TestApp.of(Plain.class).property("bookend.transaction.enabled", true), "no transaction manager");
    }

    @Test
    void noTransactionManagerIsNeededWhereNoHandlerIsCovered() {
        try (TestApp app = TestApp.of(OnlyPages.class)
                .property("bookend.transaction.enabled", true)
                .start()) {
            assertThat(ask(app, "GET /page")).containsOnly("none");
        }
    }

    @Test
    void severalTransactionManagersWithoutAPrimaryStopStartUp() {
        assertRefused(TestApp.of(TwoManagers.class, Annotated.class).with(Extra.JDBC), "[orders, archive]", "@Primary");
    }

    @Test
    void mistakesInAnAnnotationOrAPatternStopStartUp() {
        assertRefused(TestApp.of(Named.class).with(Extra.JDBC), "Named#named", "'archive'");
        assertRefused(TestApp.of(RetryingController.class).with(Extra.JDBC), "RetryingController", "each handler");
        assertRefused(TestApp.of(RetryWithoutAttempts.class).with(Extra.JDBC), "attempts = 1", "at least 2");
        assertRefused(
                TestApp.of().property("bookend.transaction.exclude-paths", "/{"), "bookend.transaction.exclude-paths");
    }

    private static void assertRefused(TestApp.Builder application, String... words) {
        assertThatException()
                .isThrownBy(application::start)
                .isInstanceOf(SetupException.class)
                .withMessageContainingAll(words);
    }

    private static String[] ask(TestApp app, String... requests) {
        String[] answers = new String[requests.length];
        for (int i = 0; i < requests.length; i++) {
            String[] request = requests[i].split(" ");
            answers[i] = app.client()
                    .send(request[0], request[1], BodyPublishers.noBody())
                    .body();
        }
        return answers;
    }

    private static String transaction() {
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
            return "none";
        }
        return TransactionSynchronizationManager.isCurrentTransactionReadOnly() ? "read" : "write";
    }

    @RestController
    static class Plain {

        @Bean
        static RouterFunction<ServerResponse> functional() {
            return RouterFunctions.route()
                    .POST("/functional", request -> ServerResponse.ok().body(transaction()))
                    .build();
        }

        @RequestMapping("/plain")
        String any() {
            return transaction();
        }

        @PostMapping("/plain/callable")
        Callable<String> callable() {
            return CoverageRulesTests::transaction;
        }

        @PostMapping("/plain/hooks/{name}")
        String hook() {
            return transaction();
        }

        @PostMapping("/timeout")
        long timeout() {
            Object resource = TransactionSynchronizationManager.getResourceMap()
                    .values()
                    .iterator()
                    .next();
            return ((ConnectionHolder) resource).getDeadline().getTime();
        }
    }

    @RestController
    static class OnlyPages {

        @GetMapping("/page")
        String page() {
            return transaction();
        }
    }

    @RestController
    @RequestTransaction
    static class Annotated {

        @RequestMapping("/annotated")
        String byController() {
            return transaction();
        }

        @RequestMapping("/annotated/any")
        @RequestTransaction
        String any() {
            return transaction();
        }

        @PostMapping("/annotated/off")
        @RequestTransaction(enabled = false)
        String off() {
            return transaction();
        }
    }

    @RestController
    @RequestTransaction(readOnly = true)
    static class Reading {

        @RequestMapping("/reading")
        String any() {
            return transaction();
        }

        @PostMapping("/reading/write")
        @RequestTransaction
        String write() {
            return transaction();
        }
    }

    @RestController
    static class Named {

        @PostMapping("/named")
        @RequestTransaction(transactionManager = "archive")
        String named() {
            return transaction();
        }
    }

    @RestController
    @RequestTransaction(attempts = 3)
    static class RetryingController extends OnlyPages {}

    @RestController
    static class RetryWithoutAttempts {

        @PostMapping("/retry")
        @RequestTransaction(retryFor = IllegalStateException.class)
        void retry() {}
    }

    static class TwoManagers {

        @Bean
        PlatformTransactionManager orders(DataSource dataSource) {
            return new JdbcTransactionManager(dataSource);
        }

        @Bean
        PlatformTransactionManager archive(DataSource dataSource) {
            return new JdbcTransactionManager(dataSource);
        }
    }

    @Configuration(proxyBeanMethods = false)
    static class OwnMvc extends WebMvcConfigurationSupport {}

    @Configuration(proxyBeanMethods = false)
    @EnableWebMvc
    static class ConfiguredChild {}
}
