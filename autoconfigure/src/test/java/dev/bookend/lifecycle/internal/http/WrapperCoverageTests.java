package dev.bookend.lifecycle.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Fails when the Servlet API gains a method that could commit a response behind our wrappers' backs. */
class WrapperCoverageTests {

    private static final Set<String> NEVER_COMMITS = Set.of(
            "addCookie",
            "addDateHeader",
            "containsHeader",
            "encodeRedirectURL",
            "encodeURL",
            "isCommitted",
            "setBufferSize",
            "setCharacterEncoding",
            "setContentType",
            "setDateHeader",
            "setLocale",
            "setStatus",
            "setTrailerFields",
            // An interim response, after which the real headers can still change.
            "sendEarlyHints");

    /** They describe the body, which is dropped as a whole. */
    private static final Set<String> NEVER_LEAVES_A_HEADER = Set.of(
            "containsHeader",
            "encodeRedirectURL",
            "encodeURL",
            "setBufferSize",
            "setCharacterEncoding",
            "setContentLength",
            "setContentLengthLong",
            "setContentType",
            "setTrailerFields",
            "sendEarlyHints");

    @Test
    void everyMethodThatCanCommitIsWatched() {
        assertThat(notOverridden(HttpServletResponse.class, CommitAwareResponse.class, NEVER_COMMITS::contains))
                .isEmpty();
    }

    @Test
    void everyMethodThatCanCommitOrSetAHeaderIsHeld() {
        assertThat(notOverridden(HttpServletResponse.class, HeldResponse.class, NEVER_LEAVES_A_HEADER::contains))
                .isEmpty();
    }

    @Test
    void everyWriteOfTheStreamIsTapped() {
        // These are defined by the methods that are overridden.
        Predicate<String> derived = name -> name.startsWith("print");
        assertThat(notOverridden(ServletOutputStream.class, TappedOutputStream.class, derived))
                .containsExactly("write[class [B]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "utf8", "ISO-8859-1", "UTF-16BE"})
    void textIsMeasuredAsItsCharsetEncodesIt(String charset) {
        Random random = new Random(1);
        int limit = charset.startsWith("ISO") ? 0x100 : 0x11000;
        for (int round = 0; round < 200; round++) {
            int[] points = random.ints(20, 0, limit)
                    .map(point -> point >> random.nextInt(10))
                    .filter(point -> point < 0xd800 || point > 0xdfff)
                    .toArray();
            String text = new String(points, 0, points.length);

            assertThat(ByteWidth.of(charset).length(text, 0, text.length()))
                    .isEqualTo(text.getBytes(Charset.forName(charset)).length);
        }
    }

    private static List<String> notOverridden(Class<?> api, Class<?> wrapper, Predicate<String> harmless) {
        return Arrays.stream(api.getMethods())
                .filter(method ->
                        method.getDeclaringClass() != Object.class && !Modifier.isStatic(method.getModifiers()))
                .filter(method -> !harmless.test(method.getName()))
                .filter(method -> !method.getName().matches("get(?!Writer|OutputStream).*"))
                .filter(method -> !isOurs(wrapper, method))
                .map(method -> method.getName() + Arrays.toString(method.getParameterTypes()))
                .toList();
    }

    private static boolean isOurs(Class<?> wrapper, Method method) {
        try {
            return wrapper.getMethod(method.getName(), method.getParameterTypes())
                    .getDeclaringClass()
                    .getName()
                    .startsWith("dev.bookend.");
        } catch (NoSuchMethodException ex) {
            throw new AssertionError(ex);
        }
    }
}
