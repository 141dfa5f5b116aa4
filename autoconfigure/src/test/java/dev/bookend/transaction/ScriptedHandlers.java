package dev.bookend.transaction;

import dev.bookend.support.Client;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;

/** Runs a test's code as a handler. Under the global switch a POST gets a transaction, and a GET shows how it was. */
@RestController
class ScriptedHandlers {

    private final Map<String, Callable<?>> scripts = new ConcurrentHashMap<>();

    /** Returns the path at which the code answers. It may be followed by the last segment of another handler. */
    String path(Callable<?> script) {
        String id = Client.nextId();
        scripts.put(id, script);
        return "/script/" + id;
    }

    @RequestMapping("/script/{id}")
    Object run(@PathVariable String id) throws Exception {
        return scripts.get(id).call();
    }

    @PostMapping("/script/{id}/annotated")
    @RequestTransaction
    Object annotated(@PathVariable String id) throws Exception {
        return run(id);
    }

    @PostMapping("/script/{id}/retried")
    @RequestTransaction(attempts = 2)
    Object retried(@PathVariable String id) throws Exception {
        return run(id);
    }

    @RequestMapping("/script/{id}/read-only")
    @RequestTransaction(readOnly = true)
    Object readOnly(@PathVariable String id) throws Exception {
        return run(id);
    }

    @ExceptionHandler
    ResponseEntity<String> failed(RuntimeException exception) {
        return ResponseEntity.status(500).body(exception.getClass().getSimpleName() + ": " + exception.getMessage());
    }
}
