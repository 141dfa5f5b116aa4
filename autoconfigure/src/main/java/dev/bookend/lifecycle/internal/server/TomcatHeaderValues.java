package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.ServletResponse;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import org.apache.catalina.connector.Response;
import org.apache.catalina.connector.ResponseFacade;
import org.apache.coyote.http11.AbstractHttp11Protocol;
import org.apache.tomcat.util.buf.MessageBytes;
import org.apache.tomcat.util.http.MimeHeaders;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/**
 * A header in Tomcat's own list. Its Servlet API shows equal values only once, and hides that {@code addCookie} sends
 * UTF-8 where {@code addHeader} sends ISO-8859-1.
 */
final class TomcatHeaderValues implements HeaderValues {

    /** The way that Spring's own Tomcat adapter takes. Unlike a valve, it is open to a WAR. */
    private static final @Nullable Field RESPONSE = responseField();

    private final org.apache.coyote.Response response;

    private final String name;

    private TomcatHeaderValues(org.apache.coyote.Response response, String name) {
        this.response = response;
        this.name = name;
    }

    static @Nullable HeaderValues of(ServletResponse facade, String name) {
        return RESPONSE != null && ReflectionUtils.getField(RESPONSE, facade) instanceof Response response
                ? new TomcatHeaderValues(response.getCoyoteResponse(), name)
                : null;
    }

    /** See {@link Server#headerBytesLeft}. */
    static int bytesLeft(ServletResponse facade) {
        if (RESPONSE == null
                || !(facade instanceof ResponseFacade)
                || !(ReflectionUtils.getField(RESPONSE, facade) instanceof Response response)
                || !(response.getRequest().getConnector().getProtocolHandler()
                        instanceof AbstractHttp11Protocol<?> http)) {
            return Integer.MAX_VALUE;
        }
        MimeHeaders headers = response.getCoyoteResponse().getMimeHeaders();
        int left = http.getMaxHttpResponseHeaderSize();
        for (int i = 0; i < headers.size(); i++) {
            left -= headers.getName(i).getLength() + headers.getValue(i).getLength() + ": \r\n".length();
        }
        return left;
    }

    private static @Nullable Field responseField() {
        try {
            // With constants, so that a native image needs no hint.
            Field field = ResponseFacade.class.getDeclaredField("response");
            return field.trySetAccessible() ? field : null;
        } catch (NoSuchFieldException ex) {
            return null;
        }
    }

    @Override
    public List<Value> read() {
        MimeHeaders headers = response.getMimeHeaders();
        List<Value> values = new ArrayList<>();
        for (int i = headers.findHeader(name, 0); i >= 0; i = headers.findHeader(name, i + 1)) {
            MessageBytes value = headers.getValue(i);
            values.add(new Value(value.toString(), value.getCharset()));
        }
        return values;
    }

    @Override
    public void write(List<Value> values) {
        if (response.isCommitted()) {
            return;
        }
        response.getMimeHeaders().removeHeader(name);
        values.forEach(value -> response.addHeader(name, value.text(), value.charset()));
    }
}
