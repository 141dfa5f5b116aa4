package dev.bookend.inbox;

import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Takes deliveries at each isolation level, for the tenant that a header names. */
@RestController
class Receiver implements Filter {

    static final ThreadLocal<String> TENANT = new ThreadLocal<>();

    /** Runs in the transaction of each delivery that was told that it is the first. */
    volatile Runnable onFirst = () -> {};

    private final Inbox inbox;

    private final JdbcTemplate jdbc;

    Receiver(Inbox inbox, JdbcTemplate jdbc) {
        this.inbox = inbox;
        this.jdbc = jdbc;
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        TENANT.set(((HttpServletRequest) request).getHeader("X-Tenant"));
        try {
            chain.doFilter(request, response);
        } finally {
            TENANT.remove();
        }
    }

    @PostMapping("/READ_UNCOMMITTED")
    @RequestTransaction(isolation = Isolation.READ_UNCOMMITTED, attempts = 3)
    String readUncommitted(String id) {
        return receive(id);
    }

    @PostMapping("/READ_COMMITTED")
    @RequestTransaction(isolation = Isolation.READ_COMMITTED, attempts = 3)
    String readCommitted(String id) {
        return receive(id);
    }

    @PostMapping("/REPEATABLE_READ")
    @RequestTransaction(isolation = Isolation.REPEATABLE_READ, attempts = 3)
    String repeatableRead(String id) {
        return receive(id);
    }

    @PostMapping("/SERIALIZABLE")
    @RequestTransaction(isolation = Isolation.SERIALIZABLE, attempts = 3)
    String serializable(String id) {
        return receive(id);
    }

    @PostMapping("/logged")
    @RequestTransaction
    String logged(String id) {
        jdbc.update("insert into effects values (?)", "before " + id);
        String answer = receive(id);
        jdbc.update("insert into effects values (?)", "after " + id);
        return answer;
    }

    @PostMapping("/read-only")
    @RequestTransaction(readOnly = true)
    String readOnly(String id) {
        return receive(id);
    }

    private String receive(String id) {
        if (inbox.firstDelivery("test", id)) {
            jdbc.update("insert into effects values (?)", id);
            onFirst.run();
            return "first";
        }
        return "duplicate of " + jdbc.queryForObject("select count(*) from effects where name = ?", Integer.class, id);
    }
}
