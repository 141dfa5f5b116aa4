package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpSession;
import java.io.InvalidClassException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

/** The session attributes that a handler sets or removes share the fate of its data. */
class SessionRollbackTests {

    @Nested
    class InTheContainer extends Contract {

        @Test
        void whatAnotherRequestChangesMeanwhileStays() {
            post(() -> {
                session().removeAttribute("cart");
                client.get(path(doing(() -> session().setAttribute("order", "from another tab"))));
                BookingService.failAtCommit();
            });

            assertThat(attributes()).isEqualTo("cart=full order=from another tab step=1");
        }
    }

    @Nested
    class InSpringSession extends Contract {

        @Override
        TestApp.Builder application() {
            return super.application().with(Extra.SESSION);
        }

        @Test
        void anAttributeThatCanNoLongerBeReadStopsNeitherTheHandlerNorTheUndo() {
            client.get(path(doing(() -> Contract.session().setAttribute("old", new Outdated()))));

            post(() -> Contract.session().setAttribute("step", 2));
            post(() -> {
                Contract.session().setAttribute("step", 3);
                BookingService.failAtCommit();
            });

            assertThat(attributes()).isEqualTo("cart=full order=null step=2");
        }
    }

    record Outdated() implements Serializable {

        private Object readResolve() throws InvalidClassException {
            throw new InvalidClassException("Changed by a deployment");
        }
    }

    abstract static class Contract extends ScriptedFixture {

        private static final String BEFORE = "cart=full order=null step=1";

        private static final String AFTER = "cart=null order=placed step=2";

        Client client;

        @Override
        TestApp.Builder application() {
            return DataAccess.JDBC.application(EntryDatabase.H2).property("bookend.transaction.enabled", true);
        }

        @BeforeEach
        void fillTheCart() {
            client = app.client();
            client.get(path(doing(() -> {
                session().setAttribute("cart", "full");
                session().setAttribute("step", 1);
            })));
        }

        @Test
        void aCommitKeepsThem() {
            post(this::order);

            assertThat(attributes()).isEqualTo(AFTER);
        }

        @Test
        void aFailedCommitPutsThemBack() {
            post(() -> {
                order();
                BookingService.failAtCommit();
            });

            assertThat(attributes()).isEqualTo(BEFORE);
        }

        @ParameterizedTest
        @ValueSource(booleans = {true, false})
        void anExceptionPutsThemBackOnlyIfItRollsBackAWrite(boolean writes) {
            post(() -> {
                if (writes) {
                    entries.insert(Client.nextId());
                }
                changeSession();
                throw new IllegalStateException("Planned");
            });

            assertThat(attributes()).isEqualTo(writes ? BEFORE : AFTER);
        }

        @Test
        void aRetryFindsThemAsTheFirstAttemptDid() {
            List<String> found = new ArrayList<>();

            client.post(path(doing(() -> {
                        found.add(describe());
                        order();
                        if (found.size() == 1) {
                            throw new PessimisticLockingFailureException("Planned");
                        }
                    }))
                    + "/retried");

            assertThat(found).containsExactly(BEFORE, BEFORE);
            assertThat(attributes()).isEqualTo(AFTER);
        }

        @Test
        void aSessionThatWasEndedStaysSo() {
            post(() -> {
                order();
                session().invalidate();
                BookingService.failAtCommit();
            });

            assertThat(attributes()).isEqualTo("cart=null order=null step=null");
        }

        void post(Runnable script) {
            client.post(path(doing(script)));
        }

        private void order() {
            entries.insert(Client.nextId());
            changeSession();
        }

        private static void changeSession() {
            session().removeAttribute("cart");
            session().setAttribute("order", "placed");
            session().setAttribute("step", 2);
        }

        String attributes() {
            return client.get(path(Contract::describe)).body();
        }

        private static String describe() {
            return Stream.of("cart", "order", "step")
                    .map(name -> name + "=" + session().getAttribute(name))
                    .collect(Collectors.joining(" "));
        }

        static HttpSession session() {
            return ((ServletRequestAttributes) RequestContextHolder.currentRequestAttributes())
                    .getRequest()
                    .getSession();
        }
    }
}
