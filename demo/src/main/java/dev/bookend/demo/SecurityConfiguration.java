package dev.bookend.demo;

import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;

/** Nobody signs in. Spring Security is here because {@code SameSite=None} cookies need CSRF protection. */
@Configuration(proxyBeanMethods = false)
class SecurityConfiguration {

    private static final String LOOPBACK = "'self' http://localhost:* http://127.0.0.1:*";

    private static final String POLICY = "default-src 'self'; frame-src " + LOOPBACK + "; frame-ancestors " + LOOPBACK;

    @Bean
    SecurityFilterChain securityFilterChain(HttpSecurity http) {
        // X-Frame-Options cannot name the sites that may frame the widget; frame-ancestors does.
        return http.headers(headers -> headers.frameOptions(frames -> frames.disable())
                        .contentSecurityPolicy(csp -> csp.policyDirectives(POLICY)))
                // A webhook has a signature in place of a token.
                .csrf(csrf -> csrf.ignoringRequestMatchers("/webhooks/**"))
                .build();
    }
}
