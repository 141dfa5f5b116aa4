package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.session.MapSession;
import org.springframework.session.MapSessionRepository;
import org.springframework.session.config.annotation.web.http.EnableSpringHttpSession;

class SessionLoadingTests {

    @Test
    void aServletThatNeverAsksForTheSessionDoesNotLoadIt() {
        try (TestApp app = Site.app(Sessions.class).start()) {
            assertThat(app.bean(ReadAheadFilter.class)).isNotNull();
            Client visitor = app.client();
            visitor.postForm("/add", "text=Waiting");
            AtomicInteger loads = app.bean(CountingRepository.class).loads;
            int before = loads.get();

            assertThat(visitor.get("/ping").status()).isEqualTo(204);

            assertThat(loads).hasValue(before);
            assertThat(Site.messages(visitor.get("/page"))).containsExactly("info: Waiting");
            assertThat(loads).hasValueGreaterThan(before);
        }
    }

    @EnableSpringHttpSession
    static class Sessions {

        @Bean
        CountingRepository sessionRepository() {
            return new CountingRepository();
        }

        @Bean
        ServletRegistrationBean<HttpServlet> ping() {
            return new ServletRegistrationBean<>(new Ping(), "/ping");
        }
    }

    static class Ping extends HttpServlet {

        @Override
        protected void doGet(HttpServletRequest request, HttpServletResponse response) {
            response.setStatus(204);
        }
    }

    static class CountingRepository extends MapSessionRepository {

        final AtomicInteger loads = new AtomicInteger();

        CountingRepository() {
            super(new ConcurrentHashMap<>());
        }

        @Override
        public MapSession findById(String id) {
            loads.incrementAndGet();
            return super.findById(id);
        }
    }
}
