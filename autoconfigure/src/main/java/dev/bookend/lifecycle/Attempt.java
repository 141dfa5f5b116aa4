package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.http.HeldResponse;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;
import java.util.Set;

/** How a request stood, after its filters and hooks, when an attempt of its handler began. */
record Attempt(HeldResponse.Checkpoint response, Set<String> attributes, Verdict.Mark mark, int callbacks) {

    static Attempt starting(RequestState state, HttpServletRequest request, HeldResponse.Checkpoint response) {
        return new Attempt(
                response,
                Set.copyOf(Collections.list(request.getAttributeNames())),
                state.verdict.currentMark(),
                state.callbacks.beforeResponseCount());
    }

    void restore(RequestState state, Dispatch dispatch, HttpServletRequest request) {
        dispatch.response.undo(response);
        dispatch.request.rewind();
        for (String name : Collections.list(request.getAttributeNames())) {
            if (!attributes.contains(name)) {
                request.removeAttribute(name);
            }
        }
        state.verdict.reopen(mark);
        state.callbacks.keepBeforeResponse(callbacks);
    }
}
