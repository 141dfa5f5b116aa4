package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.lifecycle.internal.SetupException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;

/** The application's {@link RequestHook}s, in order, each with its paths. */
final class RequestHooks {

    private static final Logger logger = LoggerFactory.getLogger(RequestHooks.class);

    private static final List<String> EVERY_PATH = List.of("/**");

    private final List<Entry> entries;

    RequestHooks(List<RequestHook> hooks, BeanFactory beans) {
        this.entries = hooks.stream().map(hook -> entry(hook, beans)).toList();
    }

    private static Entry entry(RequestHook hook, BeanFactory beans) {
        List<String> paths = hook.paths();
        String name = hook.getClass().getName();
        if (paths.isEmpty()) {
            throw new SetupException(
                    name + ".paths() is empty, so the hook would never run.",
                    "Name at least one pattern, or leave the method out for every path.");
        }
        return new Entry(hook, paths.equals(EVERY_PATH) ? null : PathPatterns.parse(paths, name + ".paths()", beans));
    }

    boolean isEmpty() {
        return entries.isEmpty();
    }

    Progress begin() {
        return new Progress(entries.size());
    }

    /** Notes the hooks that match the original path, or a forward. */
    void match(Progress progress, HttpServletRequest request) {
        for (int i = 0; i < entries.size(); i++) {
            progress.matched[i] = progress.matched[i] || entries.get(i).matches(request);
        }
    }

    boolean beforeRequest(Progress progress, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        for (int i = 0; i < entries.size(); i++) {
            // The path is matched again, since a filter may have changed the one that Spring MVC goes by.
            if (!progress.asked[i] && entries.get(i).matches(request)) {
                progress.asked[i] = true;
                progress.matched[i] = true;
                if (!entries.get(i).hook().beforeRequest(request, response)) {
                    return false;
                }
            }
        }
        return true;
    }

    void onException(Progress progress, HttpServletRequest request, Throwable exception) {
        for (int i = 0; i < entries.size(); i++) {
            tell(progress, i, "onException", hook -> hook.onException(request, exception));
        }
    }

    void beforeResponse(Progress progress, HttpServletRequest request, HttpServletResponse response) {
        for (int i = entries.size() - 1; i >= 0; i--) {
            tell(progress, i, "beforeResponse", hook -> hook.beforeResponse(request, response));
        }
    }

    void teardown(Progress progress, RequestOutcome outcome) {
        for (int i = entries.size() - 1; i >= 0; i--) {
            tell(progress, i, "teardown", hook -> hook.teardown(outcome));
        }
    }

    private void tell(Progress progress, int index, String method, Consumer<RequestHook> call) {
        if (progress.matched[index]) {
            RequestHook hook = entries.get(index).hook();
            try {
                call.accept(hook);
            } catch (Throwable ex) {
                logger.error("{}.{} failed", hook.getClass().getName(), method, ex);
            }
        }
    }

    /** Which hooks one request has matched, and which have had their {@code beforeRequest}. */
    static final class Progress {

        private final boolean[] matched;

        private final boolean[] asked;

        private Progress(int hooks) {
            matched = new boolean[hooks];
            asked = new boolean[hooks];
        }
    }

    private record Entry(RequestHook hook, @Nullable PathPatterns paths) {

        boolean matches(HttpServletRequest request) {
            return paths == null || paths.matches(request);
        }
    }
}
