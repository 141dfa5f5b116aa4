package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import io.micrometer.context.integration.Slf4jThreadLocalAccessor;
import io.micrometer.observation.contextpropagation.ObservationThreadLocalAccessor;
import io.micrometer.tracing.contextpropagation.ObservationAwareSpanThreadLocalAccessor;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.postgresql.core.BaseConnection;
import org.springframework.context.i18n.LocaleContextThreadLocalAccessor;
import org.springframework.security.core.context.SecurityContextHolderThreadLocalAccessor;
import org.springframework.util.ClassUtils;
import org.springframework.web.context.request.RequestAttributesThreadLocalAccessor;
import reactor.core.publisher.Flux;

/** Continues {@link LibraryInternalsTests} with the libraries that the suites on Boot 3.5 lack. */
class OptionalLibraryInternalsTests {

    /** For {@code AsyncResults}. */
    @Test
    void aFailedFluxIsAFluxErrorThatThrowsWhenItIsCalled() {
        IOException error = new IOException();
        Flux<?> flux = Flux.error(error);

        assertThat(flux.getClass().getName()).isEqualTo("reactor.core.publisher.FluxError");
        assertThatException().isThrownBy(((Callable<?>) flux)::call).isSameAs(error);
    }

    /** For {@code PostgreSqlDriver}. */
    @Test
    void postgreSqlsDriverHasATransactionStateNamedFailed() throws NoSuchMethodException {
        Object[] states = BaseConnection.class
                .getMethod("getTransactionState")
                .getReturnType()
                .getEnumConstants();

        assertThat(states).extracting(Object::toString).contains("FAILED");
    }

    /** For {@code SnapshotCarrier}. */
    @Test
    void theAccessorsThatATaskLeavesOutHaveKnownKeys() {
        assertThat(new RequestAttributesThreadLocalAccessor().key())
                .isEqualTo("org.springframework.web.context.request.RequestAttributesThreadLocalAccessor.KEY");
        assertThat(new LocaleContextThreadLocalAccessor().key())
                .isEqualTo("org.springframework.context.i18n.LocaleContextThreadLocalAccessor.KEY");
        assertThat(new SecurityContextHolderThreadLocalAccessor().key())
                .isEqualTo("org.springframework.security.core.context.SecurityContext");
        assertThat(ObservationThreadLocalAccessor.KEY).isEqualTo("micrometer.observation");
        assertThat(ObservationAwareSpanThreadLocalAccessor.KEY).isEqualTo("micrometer.tracing");
        assertThat(new Slf4jThreadLocalAccessor().key()).isEqualTo("cp.slf4j");
    }

    /** For {@code ApplicationScheduler}, which tells db-scheduler 16.5 and later by this class. */
    @Test
    void dbSchedulerHasTheClassExecutionTimeAndId() {
        assertThat(ClassUtils.isPresent("com.github.kagkarlsson.scheduler.ExecutionTimeAndId", null))
                .isTrue();
    }
}
