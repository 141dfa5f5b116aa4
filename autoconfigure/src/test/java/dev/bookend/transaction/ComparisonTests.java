package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.validation.Valid;
import java.io.IOException;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.aop.Advisor;
import org.springframework.aop.support.ComposablePointcut;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.aop.support.RootClassFilter;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Role;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.interceptor.MatchAlwaysTransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.servlet.ModelAndView;

/** Runs the same handlers under {@code @Transactional}, a filter and Bookend. The docs show the resulting table. */
class ComparisonTests {

    @Test
    void theTableInTheDocsIsWhatHappens() throws IOException {
        Map<String, String> cases = new LinkedHashMap<>();
        cases.put("Success", "created");
        cases.put("Unchecked exception", "unchecked");
        cases.put("Checked exception", "checked");
        cases.put("Exception handled as 400", "handled");
        cases.put("Returned 422", "unprocessable");
        cases.put("Unique violation at commit", "duplicate");
        cases.put("JSON fails", "bad-json");
        cases.put("JSON fails after 50 KB", "late-bad-json");
        cases.put("Template fails", "bad-template");
        cases.put("Handler flushes, commit fails", "flushed");
        cases.put("Rejected form", "form");
        StringBuilder table = new StringBuilder();

        try (TestApp app = DataAccess.JPA_OPEN_IN_VIEW
                .application(EntryDatabase.H2, Annotated.class, Filtered.class, Bookended.class, Errors.class)
                .start()) {
            for (var entry : cases.entrySet()) {
                table.append("| ").append(entry.getKey());
                for (String way : List.of("annotated", "filtered", "bookended")) {
                    table.append(" | ").append(run(app, way, entry.getValue()));
                }
                table.append(" |\n");
            }
        }

        assertThat(table.toString().lines()).noneMatch(row -> row.endsWith("** |"));
        assertThat(Files.readString(Path.of(System.getProperty("bookend.root"), "docs", "transactions.md")))
                .contains(table);
    }

    private static String run(TestApp app, String way, String path) throws IOException {
        String name = way + "-" + path;
        String id = Client.nextId();
        String raw;
        try (Socket socket = app.client().open("POST", "/" + way + "/" + path + "?name=" + name, id, "Accept", "*/*")) {
            app.logs().awaitLine(id);
            socket.shutdownOutput();
            raw = new String(socket.getInputStream().readAllBytes(), StandardCharsets.ISO_8859_1);
        }
        int status = Integer.parseInt(raw.substring(9, 12));
        boolean broken = (raw.contains("chunked") && !raw.endsWith("0\r\n\r\n")) || raw.contains("xxx");
        boolean written = EntryDatabase.H2.has(name);
        boolean lie = written != path.equals("created") || (status < 400 && !written && !path.equals("form"));
        String cell = (broken && status < 400 ? "broken " : "") + status + (written ? ", written" : ", none");
        return lie ? "**" + cell + "**" : cell;
    }

    abstract static class Handlers {

        private final Entries entries;

        Handlers(Entries entries) {
            this.entries = entries;
        }

        @PostMapping("/created")
        public ResponseEntity<String> created(@RequestParam String name) {
            entries.saveWithoutTransactional(name);
            return ResponseEntity.status(201).body("made");
        }

        @PostMapping("/unchecked")
        public void unchecked(@RequestParam String name) {
            created(name);
            throw new IllegalStateException();
        }

        @PostMapping("/checked")
        public void checked(@RequestParam String name) throws Exception {
            created(name);
            throw new Exception();
        }

        @PostMapping("/handled")
        public void handled(@RequestParam String name) {
            created(name);
            throw new OutcomeController.Refused();
        }

        @PostMapping("/unprocessable")
        public ResponseEntity<String> unprocessable(@RequestParam String name) {
            created(name);
            return ResponseEntity.status(422).body("no");
        }

        @PostMapping("/duplicate")
        public ResponseEntity<String> duplicate(@RequestParam String name) {
            created(name);
            return created("taken");
        }

        @PostMapping("/bad-json")
        @ResponseBody
        public Object badJson(@RequestParam String name) {
            created(name);
            return new OutcomeController.Unwritable();
        }

        @PostMapping("/late-bad-json")
        @ResponseBody
        public Object lateBadJson(@RequestParam String name) {
            return List.of("x".repeat(50_000), badJson(name));
        }

        @PostMapping("/bad-template")
        public ModelAndView badTemplate(@RequestParam String name) {
            created(name);
            return new ModelAndView("transaction/broken", Map.of("text", "short"));
        }

        @PostMapping("/flushed")
        public void flushed(@RequestParam String name, HttpServletResponse response) throws IOException {
            duplicate(name);
            response.getWriter().print("made");
            response.flushBuffer();
        }

        @PostMapping("/form")
        public ModelAndView form(@RequestParam String name, @Valid OutcomeController.Form form, BindingResult errors) {
            created(name);
            return new ModelAndView("transaction/page", Map.of("text", "try again"));
        }
    }

    @Controller
    @RequestMapping("/annotated")
    static class Annotated extends Handlers {

        Annotated(Entries entries) {
            super(entries);
        }

        /** On a class, {@code @Transactional} skips inherited methods. This gives them its default rules. */
        @Bean
        @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
        static Advisor transactionalAdvisor(BeanFactory beans) {
            TransactionInterceptor interceptor = new TransactionInterceptor();
            interceptor.setBeanFactory(beans);
            interceptor.setTransactionAttributeSource(new MatchAlwaysTransactionAttributeSource());
            return new DefaultPointcutAdvisor(
                    new ComposablePointcut(new RootClassFilter(Annotated.class)), interceptor);
        }
    }

    @Controller
    @RequestMapping("/filtered")
    static class Filtered extends Handlers {

        Filtered(Entries entries) {
            super(entries);
        }

        @Bean
        static Filter transactionFilter(PlatformTransactionManager manager) {
            return (request, response, chain) -> {
                if (!((HttpServletRequest) request).getRequestURI().startsWith("/filtered")) {
                    chain.doFilter(request, response);
                    return;
                }
                new TransactionTemplate(manager).executeWithoutResult(status -> {
                    try {
                        chain.doFilter(request, response);
                    } catch (IOException | ServletException ex) {
                        throw new IllegalStateException(ex);
                    }
                });
            };
        }
    }

    @Controller
    @RequestMapping("/bookended")
    @RequestTransaction
    static class Bookended extends Handlers {

        Bookended(Entries entries) {
            super(entries);
        }
    }

    @ControllerAdvice
    static class Errors {

        @ExceptionHandler
        @ResponseStatus(HttpStatus.BAD_REQUEST)
        void refused(OutcomeController.Refused exception) {}

        @ExceptionHandler
        @ResponseStatus(HttpStatus.CONFLICT)
        void conflict(DataIntegrityViolationException exception) {}
    }
}
