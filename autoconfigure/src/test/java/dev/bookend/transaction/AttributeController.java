package dev.bookend.transaction;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.Connection;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Handlers that ask for a particular kind of transaction, or make little use of theirs. */
@RestController
class AttributeController {

    private final Entries entries;

    private final BookingService bookings;

    private final JdbcTemplate jdbc;

    AttributeController(Entries entries, BookingService bookings, JdbcTemplate jdbc) {
        this.entries = entries;
        this.bookings = bookings;
        this.jdbc = jdbc;
    }

    @RequestMapping("/read-only/save")
    @RequestTransaction(readOnly = true)
    void save(@RequestParam String name) {
        entries.saveWithoutTransactional(name);
    }

    @RequestMapping("/read-only/service")
    @RequestTransaction(readOnly = true)
    void service() {
        entries.within(() -> {});
    }

    @RequestMapping("/read-only/change")
    @RequestTransaction(readOnly = true)
    void change() {
        entries.find("taken").setNote("changed");
    }

    @RequestMapping("/read-only/export")
    @RequestTransaction(readOnly = true)
    void export(HttpServletResponse response) throws IOException {
        response.getWriter().print(OutcomeController.HUGE);
        response.getWriter().print(" open=" + TransactionSynchronizationManager.isActualTransactionActive());
    }

    @PostMapping("/isolation/stricter")
    String stricter(@RequestParam String name, boolean late, HttpServletResponse response) {
        if (late) {
            usual();
            response.setStatus(409);
        }
        try {
            entries.serializably(name);
            return "" + usual();
        } catch (IllegalTransactionStateException ex) {
            return ex.getMessage();
        }
    }

    @PostMapping("/isolation/usual")
    int usual() {
        jdbc.queryForList("select id from entry where id = 0");
        return jdbc.execute((ConnectionCallback<Integer>) Connection::getTransactionIsolation);
    }

    @PostMapping("/isolation/same")
    void same(@RequestParam String name) {
        entries.readCommitted(name);
    }

    @PostMapping("/isolation/asked")
    @RequestTransaction(isolation = Isolation.SERIALIZABLE)
    int asked(@RequestParam String name) {
        entries.serializably(name);
        return jdbc.execute((ConnectionCallback<Integer>) Connection::getTransactionIsolation);
    }

    @PostMapping("/idle")
    String idle() {
        return "idle";
    }

    /** Shrugs off a body that is cut off. */
    @PostMapping("/upload")
    int upload(@RequestParam String name, HttpServletRequest request) {
        bookings.book(name);
        try {
            return request.getInputStream().readAllBytes().length;
        } catch (IOException ex) {
            return -1;
        }
    }
}
