package dev.bookend.lifecycle;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.util.ClassUtils;

/** A seeded sequence of calls on a response. It notes each call, and what the response then says of itself. */
final class ResponseScript {

    private static final List<String> TEXTS = List.of("", "x", "plain text", "caf\u00e9", "5 \u20ac", "y".repeat(3000));

    final List<String> calls = new ArrayList<>();

    private final Random random;

    /** Holding a response means that a flush or a full buffer does not commit it, so only writes may follow those. */
    private final boolean forHolding;

    private final boolean text;

    private boolean onlyWrites;

    private boolean errorSent;

    private boolean misused;

    private boolean lengthUnknown;

    private int declared = -1;

    private int written;

    private int dispatches;

    ResponseScript(long seed, boolean forHolding) {
        this.random = new Random(new Random(seed).nextLong());
        this.forHolding = forHolding;
        this.text = random.nextBoolean();
    }

    /** Whether the container may have begun to send a body whose length it did not know. */
    boolean streamed() {
        return onlyWrites;
    }

    /**
     * Whether it has declared a length that was not the body's, used the body after {@code sendError}, or reset a long
     * one. What a container sends then depends on what happened to be in its buffer.
     */
    boolean misused() {
        return misused || (declared >= 0 && (lengthUnknown || declared != written));
    }

    void play(HttpServletRequest request, HttpServletResponse response) {
        for (int left = 1 + random.nextInt(7); left > 0; left--) {
            int kind = random.nextInt(100);
            if (kind < 35 || onlyWrites) {
                write(response, kind % 7 == 0 ? "z".repeat(9000 + random.nextInt(60_000)) : pick(TEXTS));
            } else if (kind < 42) {
                writeWithLength(response, pick(TEXTS));
            } else if (kind < 67) {
                setHeader(response);
            } else if (kind < 90 || dispatches++ > 1) {
                control(response);
            } else if (kind < 96) {
                call(
                        "include",
                        response,
                        () -> request.getRequestDispatcher("/nested").include(request, response));
            } else if (request.getDispatcherType() != DispatcherType.INCLUDE) {
                call(
                        "forward",
                        response,
                        () -> request.getRequestDispatcher("/nested").forward(request, response));
                return;
            }
        }
    }

    private void setHeader(HttpServletResponse response) {
        int number = random.nextInt(3);
        switch (random.nextInt(9)) {
            case 0, 1 -> {
                int status = pick(List.of(200, 201, 404));
                call("setStatus " + status, response, () -> response.setStatus(status));
            }
            case 2 -> call("setHeader", response, () -> response.setHeader("X-Own", "set" + number));
            case 3 -> call("addHeader", response, () -> response.addHeader("X-Own", "added" + number));
            case 4 -> call("addIntHeader", response, () -> response.addIntHeader("X-Number", number));
            case 5 -> call("addCookie", response, () -> response.addCookie(new Cookie("own", "v" + number)));
            case 6 -> {
                String type = pick(List.of("text/plain", "text/csv;charset=UTF-8", "text/plain;charset=ISO-8859-1"));
                call("setContentType " + type, response, () -> response.setContentType(type));
            }
            case 7 -> call("setCharacterEncoding", response, () -> response.setCharacterEncoding("UTF-8"));
            default -> call("setLocale", response, () -> response.setLocale(Locale.FRANCE));
        }
    }

    private void control(HttpServletResponse response) {
        switch (random.nextInt(10)) {
            case 0 -> call("reset", response, response::reset);
            case 1 -> call("resetBuffer", response, response::resetBuffer);
            case 2 -> call("setBufferSize", response, () -> response.setBufferSize(40_000));
            case 3 -> call("sendError 103", response, () -> response.sendError(103));
            case 4 -> call("sendError 404", response, () -> response.sendError(404));
            case 5 -> {
                write(response, "");
                // In an include it is ignored, and the body stays.
                lengthUnknown = true;
                call("sendRedirect", response, () -> response.sendRedirect("/elsewhere"));
            }
            case 6 -> call("close", response, () -> (text ? response.getWriter() : response.getOutputStream()).close());
            case 7 -> {
                write(response, "");
                onlyWrites = forHolding;
                call("flushBuffer", response, response::flushBuffer);
            }
            case 8 -> {
                onlyWrites = forHolding;
                call("flush", response, () -> (text ? response.getWriter() : response.getOutputStream()).flush());
            }
            default -> {
                int length = pick(List.of(0, 1, 10));
                declare(length);
                call("setContentLength " + length, response, () -> response.setContentLength(length));
            }
        }
    }

    private void writeWithLength(HttpServletResponse response, String content) {
        String ascii = content.replaceAll("[^ -~]", "?");
        boolean asHeader = random.nextBoolean();
        int length = written + ascii.length();
        declare(length);
        call("length " + length + (asHeader ? " as a header" : ""), response, () -> {
            if (asHeader) {
                response.setHeader("Content-Length", "" + length);
            } else {
                response.setContentLengthLong(length);
            }
        });
        write(response, ascii);
    }

    private void declare(int length) {
        misused |= length < written;
        declared = length;
    }

    private void write(HttpServletResponse response, String content) {
        int way = random.nextInt(5);
        boolean byteBuffer =
                !text && way == 4 && ClassUtils.hasMethod(ServletOutputStream.class, "write", ByteBuffer.class);
        // Only the length of ASCII is the same in each charset, and println adds to it.
        boolean exact = content.matches("[ -~]*") && (text || way != 1);
        written += content.length();
        lengthUnknown |= !exact;
        misused |= declared >= 0 && written > declared && !response.isCommitted();
        // Whether an empty write ends a response of length 0 depends on the version and the charset.
        onlyWrites |= forHolding && (written > 7000 || byteBuffer || declared == 0);
        String shown = content.length() > 20 ? content.length() + " chars" : "'" + content + "'";
        call((text ? "writer " : "stream ") + way + " " + shown, response, () -> {
            if (text && way == 0) {
                response.getWriter().write(content.toCharArray());
            } else if (text) {
                response.getWriter().print(content);
            } else if (way == 0) {
                response.getOutputStream().print(content);
            } else if (way == 1) {
                response.getOutputStream().println(content);
            } else if (byteBuffer) {
                // By reflection, since these tests also run on Servlet 6.0.
                Method write = ServletOutputStream.class.getMethod("write", ByteBuffer.class);
                write.invoke(response.getOutputStream(), ByteBuffer.wrap(content.getBytes(UTF_8)));
            } else {
                response.getOutputStream().write(content.getBytes(UTF_8));
            }
        });
    }

    private void call(String name, HttpServletResponse response, Call call) {
        int index = calls.size();
        calls.add(name);
        boolean over = response.isCommitted();
        misused |= errorSent && name.matches("(writer|stream|close|flush).*");
        misused |= name.equals("close") && declared >= 0 && declared != written;
        errorSent |= name.equals("sendError 404") && !over;
        if (name.matches("reset.*|forward|sendRedirect") && !over) {
            misused |= declared >= 0 || written > 7000;
            written = 0;
        }
        String result = "";
        try {
            call.run();
        } catch (Exception ex) {
            result = " threw "
                    + NestedExceptionUtils.getMostSpecificCause(ex).getClass().getSimpleName();
        }
        // A held response ignores a write or early hints after its end, where one container or the other throws.
        boolean differs =
                forHolding && (onlyWrites || (over && name.matches("(writer|stream|close|flush|sendError 103).*")));
        calls.set(index, differs ? name : name + result + (response.isCommitted() ? " (committed)" : ""));
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private interface Call {
        void run() throws Exception;
    }
}
