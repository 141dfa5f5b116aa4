package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the copies of one request have in common. The session store puts it into the name of a batch's attribute. Each
 * copy still has an attribute of its own, since a page that the browser has dropped may be about to remove the first.
 *
 * @param replayed whether the messages are those of an earlier copy
 */
record MessageOrigin(String id, boolean replayed) {

    /** The request attribute that holds the origin while the request's messages are stored. */
    static final String ATTRIBUTE = MessageOrigin.class.getName();

    private static final char SEPARATOR = '@';

    /** What the name of a new session attribute ends in. */
    static String suffix(HttpServletRequest request) {
        return request.getAttribute(ATTRIBUTE) instanceof MessageOrigin origin ? SEPARATOR + origin.id : "";
    }

    private static @Nullable String of(MessageBatch batch) {
        String name = batch.attribute();
        int separator = name != null ? name.indexOf(SEPARATOR) : -1;
        return name != null && separator >= 0 ? name.substring(separator + 1) : null;
    }

    /** Keeps only the last batch of each origin, since copies that ran at once could not see each other's. */
    static List<MessageBatch> withoutSuperseded(List<MessageBatch> oldestFirst) {
        if (oldestFirst.size() < 2) {
            return oldestFirst;
        }
        Map<String, MessageBatch> latest = new HashMap<>();
        oldestFirst.forEach(batch -> latest.put(of(batch), batch));
        return oldestFirst.stream()
                .filter(batch -> of(batch) == null || batch.equals(latest.get(of(batch))))
                .toList();
    }

    /**
     * Whether the messages of this request take the place of a batch that it has brought. The cookie has no room for
     * an origin, so there it goes by the text, unless this request has done something new that is worth saying again.
     */
    boolean supersedes(MessageBatch batch, List<FlashMessage> own, boolean failing) {
        return batch.inSession() ? id.equals(of(batch)) : (replayed || failing) && own.equals(batch.messages());
    }
}
