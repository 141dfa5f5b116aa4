package dev.bookend.lifecycle;

import dev.bookend.support.FirstDispatch;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.Filter;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotBlank;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.stereotype.Controller;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** One handler for each way in which a request can go. It uses nothing of Bookend, and so runs without it too. */
@Controller
public class PathController {

    static final String LARGE = "x".repeat(200_000);

    @GetMapping("/string")
    @ResponseBody
    String string() {
        return "hello";
    }

    @GetMapping("/json")
    @ResponseBody
    Map<String, Integer> json() {
        return Map.of("seat", 7);
    }

    @GetMapping("/entity")
    ResponseEntity<String> entity() {
        return ResponseEntity.created(URI.create("/string")).body("made");
    }

    @GetMapping("/unprocessable")
    ResponseEntity<String> unprocessable() {
        return ResponseEntity.status(422).body("no");
    }

    @GetMapping("/empty")
    ResponseEntity<Void> empty() {
        return ResponseEntity.noContent().build();
    }

    @GetMapping("/large")
    void large(HttpServletResponse response) throws IOException {
        for (int i = 0; i < 200; i++) {
            response.getOutputStream().write(LARGE.substring(0, 1000).getBytes(StandardCharsets.US_ASCII));
        }
    }

    @GetMapping("/large-text")
    void largeText(HttpServletResponse response) throws IOException {
        response.setContentType("text/plain;charset=UTF-8");
        for (int i = 0; i < 200; i++) {
            response.getWriter().print("\u20ac".repeat(100));
        }
    }

    @GetMapping("/status-after-write")
    void statusAfterWrite(HttpServletResponse response) throws IOException {
        response.getWriter().println("first the body");
        response.setStatus(202);
    }

    @GetMapping("/length-reached")
    void lengthReached(HttpServletResponse response) throws IOException {
        response.addHeader("content-length", "5");
        response.getOutputStream().print("hello");
    }

    @GetMapping("/length-afterwards")
    void lengthAfterwards(HttpServletResponse response) throws IOException {
        response.getOutputStream().print("hello");
        response.setContentLength(5);
    }

    @GetMapping("/check-error")
    void checkError(HttpServletResponse response) throws IOException {
        response.getWriter().print("hello");
        response.getWriter().checkError();
    }

    @GetMapping("/closed")
    void closed(HttpServletResponse response) throws IOException {
        response.addCookie(new Cookie("theme", "dark"));
        response.getWriter().append("hello").close();
    }

    @GetMapping("/view")
    ModelAndView view() {
        return new ModelAndView("lifecycle/page", Map.of("greeting", "hello"));
    }

    @GetMapping("/broken-view")
    ModelAndView brokenView() {
        return new ModelAndView("lifecycle/broken", Map.of("filler", "x".repeat(100)));
    }

    @GetMapping("/redirect")
    String redirect() {
        return "redirect:/string";
    }

    @GetMapping("/forward")
    String forward() {
        return "forward:/entity";
    }

    @GetMapping("/forward-to-view")
    String forwardToView() {
        return "forward:/view";
    }

    @GetMapping("/forward-to-crash")
    String forwardToCrash() {
        return "forward:/crash";
    }

    @GetMapping("/include")
    void include(HttpServletRequest request, HttpServletResponse response) throws Exception {
        request.getRequestDispatcher("/large").include(request, response);
    }

    @GetMapping("/crash")
    void crash() {
        throw new IllegalStateException("crash");
    }

    @GetMapping("/handled")
    void handled() {
        throw new SoldOut();
    }

    @GetMapping("/handled-quietly")
    void handledQuietly() {
        throw new Unimportant();
    }

    @GetMapping("/late-crash")
    void lateCrash(HttpServletResponse response) throws IOException {
        response.getOutputStream().print("hello");
        response.flushBuffer();
        throw new IllegalStateException("late");
    }

    @GetMapping("/send-error")
    void sendError(HttpServletResponse response) throws IOException {
        response.sendError(410);
    }

    @GetMapping("/flushed-error")
    void flushedError(HttpServletResponse response) throws IOException {
        response.addHeader("Set-Cookie", "seat=7; SameSite=None");
        response.sendError(410);
        response.flushBuffer();
        response.getOutputStream().flush();
    }

    @PostMapping("/form")
    String form(@Valid Form form, BindingResult errors) {
        return "redirect:/string";
    }

    @GetMapping("/callable")
    @ResponseBody
    Callable<String> callable() {
        return () -> "hello";
    }

    @GetMapping("/callable-crash")
    @ResponseBody
    Callable<String> callableCrash() {
        return () -> {
            throw new IllegalStateException("crash");
        };
    }

    @GetMapping("/future")
    CompletableFuture<ResponseEntity<String>> future() {
        return CompletableFuture.supplyAsync(this::unprocessable);
    }

    @GetMapping("/deferred-timeout")
    @ResponseBody
    DeferredResult<String> deferredTimeout() {
        return new DeferredResult<>(250L);
    }

    @GetMapping("/servlet-async")
    void servletAsync(HttpServletRequest request, HttpServletResponse unused) {
        CompletableFuture<?> dispatch = FirstDispatch.end();
        AsyncContext context = request.startAsync();
        context.start(() -> {
            dispatch.join();
            ((HttpServletResponse) context.getResponse()).setStatus(202);
            context.complete();
        });
    }

    @Bean
    static FilterRegistrationBean<Filter> firstDispatch() {
        return FirstDispatch.filter();
    }

    @GetMapping("/stream")
    StreamingResponseBody stream() {
        CompletableFuture<?> dispatch = FirstDispatch.end();
        return out -> {
            dispatch.join();
            out.write(LARGE.getBytes(StandardCharsets.US_ASCII));
        };
    }

    @GetMapping("/sse")
    SseEmitter sse() {
        SseEmitter emitter = new SseEmitter();
        FirstDispatch.end().thenRunAsync(() -> {
            try {
                emitter.send("one");
                emitter.send("two");
                emitter.complete();
            } catch (IOException ex) {
                emitter.completeWithError(ex);
            }
        });
        return emitter;
    }

    @GetMapping("/endless")
    void endless(HttpServletResponse response) throws IOException {
        writeForever(response.getOutputStream());
    }

    @GetMapping("/endless-text")
    void endlessText(HttpServletResponse response) throws IOException {
        while (!response.getWriter().checkError()) {
            response.getWriter().print(LARGE);
        }
    }

    @GetMapping("/endless-stream")
    StreamingResponseBody endlessStream() {
        CompletableFuture<?> dispatch = FirstDispatch.end();
        return out -> {
            dispatch.join();
            writeForever(out);
        };
    }

    private static void writeForever(OutputStream out) throws IOException {
        while (true) {
            out.write(LARGE.getBytes(StandardCharsets.US_ASCII));
        }
    }

    @GetMapping("/endless-sse")
    SseEmitter endlessSse() {
        SseEmitter emitter = new SseEmitter();
        FirstDispatch.end().thenRunAsync(() -> {
            try {
                while (true) {
                    emitter.send(LARGE);
                    // So that a hang-up can also come between two writes.
                    LockSupport.parkNanos(1_000_000);
                }
            } catch (IOException ex) {
                emitter.completeWithError(ex);
            }
        });
        return emitter;
    }

    @ExceptionHandler
    ResponseEntity<String> soldOut(SoldOut exception) {
        return ResponseEntity.status(HttpStatus.CONFLICT).body("sold out");
    }

    @ExceptionHandler
    ResponseEntity<String> unimportant(Unimportant exception) {
        return ResponseEntity.ok("never mind");
    }

    @GetMapping("/broken-error-view")
    String brokenErrorView() {
        throw new Unpresentable();
    }

    @ExceptionHandler
    String unpresentable(Unpresentable exception) {
        return "lifecycle/broken";
    }

    public record Form(@NotBlank String name) {}

    static class SoldOut extends RuntimeException {}

    static class Unpresentable extends RuntimeException {}

    static class Unimportant extends RuntimeException {}

    /** Lets everything through but /secured. */
    public static class Security {

        @Bean
        SecurityFilterChain securityFilterChain(HttpSecurity http) throws Exception {
            return http.csrf(csrf -> csrf.disable())
                    .httpBasic(basic -> {})
                    .authorizeHttpRequests(requests -> requests.requestMatchers("/secured")
                            .hasRole("NOBODY")
                            .anyRequest()
                            .permitAll())
                    .build();
        }
    }
}
