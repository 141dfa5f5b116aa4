package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.Cookie;
import org.junit.jupiter.api.Test;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.context.WebApplicationContext;

class MockMvcFlashTests {

    @Test
    void theCookieIsSetFixedAndClearedUnderMockMvc() throws Exception {
        try (TestApp app = Site.app()
                .property("bookend.flash.store", "cookie")
                .property("bookend.flash.secrets", Site.SECRET)
                .property("bookend.cookie.same-site", "strict")
                .start()) {
            MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) app.context())
                    .addFilters(app.context()
                            .getBeanProvider(FilterRegistrationBean.class)
                            .orderedStream()
                            .map(registration -> registration.getFilter())
                            .toArray(Filter[]::new))
                    .build();

            Cookie[] cookies = mvc.perform(post("/add?text=Hello"))
                    .andReturn()
                    .getResponse()
                    .getCookies();
            MockHttpServletResponse page =
                    mvc.perform(get("/page").cookie(cookies)).andReturn().getResponse();

            assertThat(cookies)
                    .extracting(cookie -> cookie.getAttribute("SameSite"))
                    .containsExactly("Strict");
            assertThat(page.getContentAsString()).contains(">Hello<");
            assertThat(page.getCookies()).extracting(Cookie::getMaxAge).containsExactly(0);
        }
    }
}
