package dev.bookend.timing.internal.line;

import java.util.List;
import java.util.Set;

/** The keys of the log line, and the rules for those that the application adds. */
public final class LogKeys {

    public static final String METHOD = "method";
    public static final String PATH = "path";
    public static final String ROUTE = "route";
    public static final String STATUS = "status";
    public static final String DURATION = "duration_ms";
    public static final String BYTES = "bytes";
    public static final String REQUEST_ID = "request_id";
    public static final String TRACE_ID = "trace_id";
    public static final String HANDLER = "handler";
    public static final String FAILED = "failed";
    public static final String EXCEPTION = "exception";
    public static final String SLOW = "slow";
    public static final String ABORTED = "aborted";
    public static final String CLIENT = "client";
    public static final String USER = "user";
    public static final String USER_AGENT = "user_agent";
    public static final String DROPPED = "dropped_keys";

    // The next four keys are reserved only while a property asks for them.
    public static final String HTTP_CALLS = "http_calls";
    public static final String HTTP_TIME = "http_ms";
    public static final String COMMITS = "commits";
    public static final String SAMPLE_RATE = "sample_rate";

    /** The ending of every key that holds a duration. */
    public static final String MILLIS = "_ms";

    /** What a name of the application's begins with if it would otherwise shadow another. */
    public static final String APP = "app_";

    /** What a field of ours begins with if the application's JSON format has a member of its name. */
    public static final String BOOKEND = "bookend_";

    public static final int MAX_LENGTH = 64;

    /** Timing's keys in the order of the line. Those of other features come after {@code exception}. */
    static final List<String> OURS = List.of(
            METHOD,
            PATH,
            ROUTE,
            STATUS,
            DURATION,
            BYTES,
            REQUEST_ID,
            TRACE_ID,
            HANDLER,
            FAILED,
            EXCEPTION,
            SLOW,
            ABORTED,
            CLIENT,
            USER,
            USER_AGENT,
            RequestPhase.FILTERS.key(),
            RequestPhase.HANDLER.key(),
            RequestPhase.COMMIT.key(),
            RequestPhase.RESPONSE.key(),
            DROPPED);

    /** What Boot's ECS, Logstash and GELF formats write themselves. They lose an event that has a name twice. */
    private static final Set<String> STRUCTURED = Set.of("""
            message log process service ecs error tags logger_name thread_name level level_value stack_trace
            id level_name process_pid process_thread_name service_version log_logger requestId traceId spanId
            """.split("\\s+"));

    private LogKeys() {}

    /** Whether a key is not the application's to use, even on a line that does not have it. */
    static boolean reserved(String key) {
        // GELF puts an underscore before each key that has none.
        return OURS.contains(key) || STRUCTURED.contains(key) || key.startsWith("_");
    }

    /**
     * Makes a name fit to be a key and a {@code Server-Timing} token. Dots are replaced too, since ECS nests at them,
     * and loses an event that has both {@code order} and {@code order.id}.
     */
    public static String clean(String name) {
        if (name.isEmpty()) {
            return "_";
        }
        char[] key = name.substring(0, Math.min(name.length(), MAX_LENGTH)).toCharArray();
        for (int i = 0; i < key.length; i++) {
            char c = key[i];
            if (c != '-' && (c > 'z' || !Character.isLetterOrDigit(c))) {
                key[i] = '_';
            }
        }
        return new String(key);
    }
}
