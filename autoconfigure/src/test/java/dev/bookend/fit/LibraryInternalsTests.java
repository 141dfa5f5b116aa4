package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import javax.sql.DataSource;
import org.apache.catalina.connector.ClientAbortException;
import org.apache.catalina.connector.Response;
import org.apache.catalina.connector.ResponseFacade;
import org.hibernate.engine.spi.ManagedEntity;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.mock.web.MockFilterChain;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.security.authentication.TestingAuthenticationToken;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextImpl;
import org.springframework.security.web.context.HttpSessionSecurityContextRepository;
import org.springframework.security.web.context.RequestAttributeSecurityContextRepository;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.security.web.csrf.CsrfTokenRequestAttributeHandler;
import org.springframework.security.web.csrf.DefaultCsrfToken;
import org.springframework.session.MapSessionRepository;
import org.springframework.session.web.http.SessionRepositoryFilter;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.servlet.FlashMap;
import org.springframework.web.servlet.mvc.method.annotation.ResponseBodyEmitter;
import org.springframework.web.servlet.support.SessionFlashMapManager;
import org.springframework.web.util.UrlPathHelper;
import org.springframework.web.util.pattern.PathPatternParser;

/**
 * What Bookend knows of a library beyond its API. If a test here fails after an upgrade, change the class that its
 * comment names. {@link OptionalLibraryInternalsTests} has the libraries that the suites on Boot 3.5 lack, and
 * {@code JettyPlatformTests} has Jetty.
 *
 * <p>These reliances show only in a running request, and are held by a test of its behaviour:
 *
 * <ul>
 *   <li>Hibernate's message for a time-out, in {@code SqlFailureClassifier}:
 *       {@code DeadlineTests.hibernatesOwnTimeOutIsKnownByItsMessage}
 *   <li>{@code ModelFactory} on the stack, in {@code RequestFlash}:
 *       {@code FlashStoreContract.messagesThatAModelAttributeMethodTakesWaitUntilAPageIsRendered}
 *   <li>{@code TransactionTemplate} on the stack, in {@code ServiceCallFlushes}:
 *       {@code ServiceCallTests.aRepositoryCallInATransactionTemplateIsNotFlushedBeforeTheBlockHasFinishedItsEntity}
 *   <li>Spring Session's repository near the top of the stack, in {@code SessionStore}:
 *       {@code SqlLineTests.whatSpringSessionCommitsIsNotLeftBehind}
 *   <li>Spring Session as the caller of JDBC, in {@code CallSites}:
 *       {@code RepeatedSelectTests.aBudgetHasNeitherTheSessionsStatementsNorThoseOfAnIdempotencyKey}
 *   <li>The packages of Actuator's handlers, in {@code MatchedHandler}:
 *       {@code AfterResponseTests.listenerBeansHearOfEveryRequestButActuators}
 *   <li>The package of RabbitMQ's synchronization, in {@code CompletionCallbacks}:
 *       {@code LibrariesBesideTests.aMessageThatTheBrokerRefusesAfterTheCommitIsAnErrorOnTheLine}
 *   <li>The JDK's message for a missing class, in {@code MissingTransactionSupportFailureAnalyzer}:
 *       {@code AbsentLibraryTests.theAnnotationWithoutTransactionSupportStopsStartUpAndSaysWhatToAdd}
 * </ul>
 */
class LibraryInternalsTests {

    private final MockHttpServletRequest request = new MockHttpServletRequest("GET", "/orders");

    private final MockHttpServletResponse response = new MockHttpServletResponse();

    /** For {@code AsyncResults}. */
    @Test
    void anEmitterKeepsItsErrorInTheFieldFailure() {
        ResponseBodyEmitter emitter = new ResponseBodyEmitter();
        IOException error = new IOException();

        emitter.completeWithError(error);

        assertThat(ReflectionTestUtils.getField(emitter, "failure")).isSameAs(error);
    }

    /** For {@code SpringFlashAttributes}. */
    @Test
    void springKeepsItsFlashMapsAsAListInTheSessionAttributeFlashMaps() {
        FlashMap flash = new FlashMap();
        flash.put("message", "Saved");

        new SessionFlashMapManager().saveOutputFlashMap(flash, request, response);

        assertThat(request.getSession().getAttribute(SessionFlashMapManager.class.getName() + ".FLASH_MAPS"))
                .isEqualTo(List.of(flash));
    }

    /** For {@code PathPatterns}. */
    @Test
    void theAntLookupPathIsInTheRequestAttributePath() {
        new UrlPathHelper().resolveAndCacheLookupPath(request);

        assertThat(request.getAttribute("org.springframework.web.util.UrlPathHelper.PATH"))
                .isEqualTo("/orders");
    }

    /** For {@code DatabaseRouter}. */
    @Test
    void aRouterNamesItsTargetInDetermineTargetDataSource() {
        assertThat(ReflectionUtils.findMethod(AbstractRoutingDataSource.class, "determineTargetDataSource"))
                .returns(DataSource.class, Method::getReturnType);
    }

    /** For {@code MockMvcServer}. */
    @Test
    void theLastEntryOfAMockChainsFieldFiltersCallsTheServlet() throws Exception {
        HttpServlet servlet = new HttpServlet() {
            @Override
            protected void doGet(HttpServletRequest in, HttpServletResponse out) {
                out.setStatus(202);
            }
        };
        MockFilterChain chain = new MockFilterChain(servlet, (in, out, next) -> {});

        List<?> filters = (List<?>) ReflectionTestUtils.getField(chain, "filters");
        ((Filter) filters.get(filters.size() - 1)).doFilter(request, response, chain);

        assertThat(response.getStatus()).isEqualTo(202);
    }

    /** For {@code TomcatResponses}. */
    @Test
    void tomcatsFacadeKeepsItsResponseInTheFieldResponse() throws NoSuchFieldException {
        assertThat(ResponseFacade.class.getDeclaredField("response").getType()).isEqualTo(Response.class);
    }

    /** For {@code ExceptionCauses}. */
    @Test
    void tomcatCallsAHangUpClientAbortException() {
        assertThat(ClientAbortException.class).isAssignableTo(IOException.class);
    }

    /** For {@code CurrentUser}. */
    @Test
    void aLoginIsSavedInARequestAttributeAndASessionAttributeOfKnownNames() {
        SecurityContext login = new SecurityContextImpl(new TestingAuthenticationToken("ann", "secret"));

        new RequestAttributeSecurityContextRepository().saveContext(login, request, response);
        new HttpSessionSecurityContextRepository().saveContext(login, request, response);

        assertThat(request.getAttribute("org.springframework.security.web.context."
                        + "RequestAttributeSecurityContextRepository.SPRING_SECURITY_CONTEXT"))
                .isSameAs(login);
        assertThat(request.getSession().getAttribute("SPRING_SECURITY_CONTEXT")).isSameAs(login);
    }

    /** For {@code RequestContent}. */
    @Test
    void theCsrfTokenIsInTheRequestAttributeThatIsNamedForItsType() {
        new CsrfTokenRequestAttributeHandler()
                .handle(request, response, () -> new DefaultCsrfToken("X-Token", "token", "secret"));

        assertThat((CsrfToken) request.getAttribute("org.springframework.security.web.csrf.CsrfToken"))
                .returns("token", CsrfToken::getParameterName);
    }

    /** For {@code ServletCall}, {@code RetryPolicy} and {@code SessionStatus}. */
    @Test
    void springSessionsAttributesAndSessionsAreNamedForItsPackage() throws Exception {
        new SessionRepositoryFilter<>(new MapSessionRepository(new HashMap<>()))
                .doFilter(request, response, (in, out) -> {
                    List<String> before = Collections.list(in.getAttributeNames());
                    HttpSession session = ((HttpServletRequest) in).getSession();

                    assertThat(session.getClass().getName()).startsWith("org.springframework.session.");
                    assertThat(Collections.list(in.getAttributeNames()))
                            .filteredOn(name -> !before.contains(name))
                            .isNotEmpty()
                            .allMatch(name -> name.startsWith("org.springframework.session."));
                });

        assertThat(request.getAttribute("org.springframework.session.SessionRepository"))
                .isNotNull();
    }

    /** For {@code CallSites}. */
    @Test
    void theMethodsThatHibernateAddsToAnEntityHaveAKnownPrefix() {
        assertThat(ManagedEntity.class.getDeclaredMethods())
                .anyMatch(method -> method.getName().startsWith("$$_hibernate"));
    }

    @Nested
    @TestInstance(TestInstance.Lifecycle.PER_CLASS)
    class BootsBeans {

        private TestApp app;

        @BeforeAll
        void start() {
            app = TestApp.of().withoutBookend().start();
        }

        @AfterAll
        void stop() {
            app.close();
        }

        /** For {@code PathPatterns}. */
        @Test
        void theParserOfPathsIsTheBeanMvcPatternParser() {
            assertThat(app.context().getBean("mvcPatternParser")).isInstanceOf(PathPatternParser.class);
        }

        /** For {@code LifecycleBeans}. */
        @Test
        void theErrorPageIsRegisteredByTheBeanErrorPageCustomizer() {
            assertThat(app.context().containsBean("errorPageCustomizer")).isTrue();
        }

        /** For {@code ErrorPagePostProcessor}. */
        @Test
        void theDefaultErrorPageIsAStaticView() {
            assertThat(app.context().getBean("error").getClass().getName())
                    .endsWith(".ErrorMvcAutoConfiguration$StaticView");
        }
    }
}
