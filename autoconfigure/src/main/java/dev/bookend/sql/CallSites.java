package dev.bookend.sql;

import dev.bookend.internal.jdbc.WatchedConnection;
import java.lang.StackWalker.StackFrame;
import java.sql.Statement;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;

/** Reads from the stack who has caused the statement that this thread is executing. */
final class CallSites {

    /** Matches the libraries that commonly lie between an application and its driver, and their generated proxies. */
    private static final Pattern NOT_THE_APPLICATION = Pattern.compile(String.join(
            "|",
            "^(java|javax|jakarta|jdk|sun|kotlin|kotlinx|reactor|freemarker|ognl)\\.",
            "^(io\\.micrometer|tools\\.jackson|net\\.ttddyy|com\\.(sun|zaxxer|querydsl|fasterxml|p6spy))\\.",
            "^org\\.(springframework|hibernate|apache|eclipse|aspectj|jooq|jdbi|mybatis|thymeleaf|attoparser)\\.",
            "^dev\\.bookend\\.(\\w+\\.)?internal\\.",
            "^dev\\.bookend\\.sql\\.(CallSites|RepeatedSelects|RequestQueries|TimedConnection)$",
            "\\$\\$|\\$Proxy|\\$HibernateProxy"));

    /** Matches the classes that keep sessions, idempotency keys and durable tasks, or that steer a transaction. */
    private static final Pattern BOOKKEEPING = Pattern.compile(
            "^(org\\.springframework\\.session|com\\.github\\.kagkarlsson|dev\\.bookend\\.(\\w+\\.)?internal)\\.");

    private static final Pattern JDBC_TEMPLATE = Pattern.compile("^(java|org\\.springframework\\.jdbc)\\.");

    private final List<String> applicationPackages;

    CallSites(BeanFactory beans) {
        applicationPackages = AutoConfigurationPackages.has(beans) ? AutoConfigurationPackages.get(beans) : List.of();
    }

    /**
     * Whether the statement is Spring Session's or Bookend's own. Only the code that hands it to JDBC counts, since
     * Bookend is also on the stack when it has Hibernate flush the application's entities.
     */
    static boolean isBookkeeping() {
        List<Class<?>> stack = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
                .walk(frames ->
                        frames.<Class<?>>map(StackFrame::getDeclaringClass).toList());
        // A statement passes through several wrappers, and one of Bookend's may send its own before the application's.
        return IntStream.range(0, stack.size())
                .filter(depth -> Statement.class.isAssignableFrom(stack.get(depth)))
                .mapToObj(depth -> stack.stream()
                        .skip(depth + 1L)
                        .filter(type -> !JDBC_TEMPLATE.matcher(type.getName()).find())
                        .findFirst())
                .flatMap(Optional::stream)
                .anyMatch(caller -> caller != WatchedConnection.class
                        && BOOKKEEPING.matcher(caller.getName()).find());
    }

    /** Returns the innermost line in the application's own packages, or else the innermost in no known library. */
    @Nullable
    String find() {
        List<StackFrame> candidates = StackWalker.getInstance()
                .walk(frames -> frames
                        // The application's filters are on the stack too, and have not caused what the servlet does.
                        .takeWhile(frame -> !frame.getClassName().equals("jakarta.servlet.http.HttpServlet"))
                        .filter(frame -> !NOT_THE_APPLICATION
                                .matcher(frame.getClassName())
                                .find())
                        .filter(frame -> !frame.getMethodName().startsWith("$$_hibernate"))
                        .toList());
        return candidates.stream()
                .filter(frame -> applicationPackages.stream()
                        .anyMatch(name -> frame.getClassName().startsWith(name + ".")))
                .findFirst()
                .or(() -> candidates.stream().findFirst())
                .map(frame -> "%s.%s(%s:%d)"
                        .formatted(
                                frame.getClassName(),
                                frame.getMethodName(),
                                frame.getFileName(),
                                frame.getLineNumber()))
                .orElse(null);
    }
}
