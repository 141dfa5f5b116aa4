package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.CharConversionException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;
import org.apache.catalina.Wrapper;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.connector.Response;
import org.apache.coyote.BadRequestException;
import org.apache.tomcat.util.http.InvalidParameterException;

/** Tomcat. Only an embedded one has our {@link TomcatCompletionValve}; a WAR cannot add it. */
final class TomcatServer implements Server {

    /** The request attribute in which the valve finds whom to tell. */
    static final String LISTENER = Completion.Listener.class.getName();

    private static final String INVALID_PARAMETER = "org.apache.tomcat.util.http.InvalidParameterException";

    private static final Buffering BUFFERING = new Buffering(8192, Integer.MAX_VALUE, true);

    /** What the completion valve runs next, outside the valves that log exceptions. */
    final PendingAction afterException = new PendingAction();

    private volatile boolean hasValve;

    void valveStarted() {
        hasValve = true;
    }

    @Override
    public Buffering buffering() {
        return BUFFERING;
    }

    @Override
    public boolean reportCompletion(
            HttpServletRequest request, HttpServletResponse response, Completion.Listener listener) {
        if (hasValve) {
            request.setAttribute(LISTENER, listener);
        }
        return hasValve;
    }

    @Override
    public boolean afterLoggingException(Runnable action) {
        if (hasValve) {
            afterException.set(action);
        }
        return hasValve;
    }

    /** Applications often switch the servlet's logger off, to be rid of its duplicate stack traces. */
    @Override
    public boolean logsExceptionAsError(HttpServletResponse response) {
        Response own = TomcatResponses.behind(response);
        Wrapper servlet = own != null ? own.getRequest().getWrapper() : null;
        return servlet == null || servlet.getLogger().isErrorEnabled();
    }

    @Override
    public int statusFor(Throwable thrown) {
        if (thrown instanceof BadRequestException) {
            return HttpServletResponse.SC_BAD_REQUEST;
        }
        // Tomcat looks at the exception and at its direct cause. Names are compared, since 10.1 lacks the class.
        return Stream.of(thrown, thrown.getCause())
                .filter(cause -> cause != null && cause.getClass().getName().equals(INVALID_PARAMETER))
                .mapToInt(cause -> ((InvalidParameterException) cause).getErrorCode())
                .findFirst()
                .orElse(Server.super.statusFor(thrown));
    }

    @Override
    public boolean isInterim(int status) {
        return status == 103;
    }

    @Override
    public int headerBytesLeft(HttpServletRequest request, HttpServletResponse response) {
        return request.getProtocol().startsWith("HTTP/1")
                ? TomcatResponses.headerBytesLeft(response)
                : Integer.MAX_VALUE;
    }

    @Override
    public FormLimits formLimits(HttpServletResponse response) {
        Response own = TomcatResponses.behind(response);
        if (own == null) {
            return FormLimits.USUAL;
        }
        Connector connector = own.getRequest().getConnector();
        return new FormLimits(connector.getMaxPostSize(), connector.getMaxParameterCount());
    }

    @Override
    public byte[] printed(String text, HttpServletResponse response) throws IOException {
        if (!StandardCharsets.ISO_8859_1.newEncoder().canEncode(text)) {
            throw new CharConversionException("Not ISO 8859-1 text: print it with getWriter()");
        }
        return text.getBytes(StandardCharsets.ISO_8859_1);
    }

    @Override
    public int redirectStatus(HttpServletResponse response, String location, int status) {
        try {
            // encodeRedirectURL resolves as sendRedirect does, which answers 404 for a location above the root.
            if (location.contains("..") && TomcatResponses.makesRedirectsAbsolute(response)) {
                response.encodeRedirectURL(location);
            }
            return status;
        } catch (IllegalArgumentException ex) {
            return HttpServletResponse.SC_NOT_FOUND;
        }
    }
}
