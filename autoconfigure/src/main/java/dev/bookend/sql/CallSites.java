package dev.bookend.sql;

import java.lang.StackWalker.StackFrame;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;

/** Finds the line of the application that has caused the statement which this thread is executing. */
final class CallSites {

    /** What commonly lies between an application and its driver, and the proxies that such libraries generate. */
    private static final Pattern NOT_THE_APPLICATION = Pattern.compile(String.join(
            "|",
            "^(java|javax|jakarta|jdk|sun|kotlin|kotlinx|reactor|freemarker|ognl)\\.",
            "^(io\\.micrometer|tools\\.jackson|net\\.ttddyy|com\\.(sun|zaxxer|querydsl|fasterxml|p6spy))\\.",
            "^org\\.(springframework|hibernate|apache|eclipse|aspectj|jooq|jdbi|mybatis|thymeleaf|attoparser)\\.",
            "^dev\\.bookend\\.(\\w+\\.)?internal\\.",
            "^dev\\.bookend\\.sql\\.(CallSites|RepeatedSelects|RequestQueries|TimedConnection)$",
            "\\$\\$|\\$Proxy|\\$HibernateProxy"));

    private final List<String> applicationPackages;

    CallSites(BeanFactory beans) {
        applicationPackages = AutoConfigurationPackages.has(beans) ? AutoConfigurationPackages.get(beans) : List.of();
    }

    /** The innermost line in the application's own packages, or else the innermost in no library that we know. */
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
