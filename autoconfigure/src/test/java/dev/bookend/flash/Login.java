package dev.bookend.flash;

import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;

/** Spring Security, with a message at login and at logout. */
class Login {

    @Bean
    @Order(1)
    SecurityFilterChain keepingTheSessionAtLogoutAndReplacingItAtLogin(HttpSecurity http) throws Exception {
        return http.securityMatcher("/other/**")
                .csrf(csrf -> csrf.disable())
                .sessionManagement(sessions -> sessions.sessionFixation().newSession())
                .formLogin(login -> login.loginProcessingUrl("/other/login"))
                .logout(logout -> logout.logoutUrl("/other/logout").invalidateHttpSession(false))
                .build();
    }

    @Bean
    SecurityFilterChain security(HttpSecurity http, Flash flash) throws Exception {
        return http.csrf(csrf -> csrf.disable())
                .headers(headers -> headers.disable())
                .formLogin(login -> login.successHandler((request, response, user) -> {
                    flash.success("Welcome back");
                    response.sendRedirect("/page");
                }))
                .logout(logout -> logout.logoutSuccessHandler((request, response, user) -> {
                    if (request.getParameter("quietly") == null) {
                        flash.info("Signed out");
                    }
                    response.sendRedirect("/page");
                }))
                .build();
    }
}
