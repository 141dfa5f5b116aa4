package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.ServletResponse;
import java.util.ArrayList;
import java.util.List;
import org.apache.catalina.connector.Response;
import org.apache.tomcat.util.buf.MessageBytes;
import org.apache.tomcat.util.http.MimeHeaders;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.annotation.Value;

/**
 * A header in Tomcat's own list. Its Servlet API shows equal values only once, and hides that {@code addCookie} sends
 * UTF-8 where {@code addHeader} sends ISO-8859-1.
 */
record TomcatHeaderValues(org.apache.coyote.Response response, String name) implements HeaderValues {

    static @Nullable HeaderValues of(ServletResponse facade, String name) {
        Response response = TomcatResponses.behind(facade);
        return response != null ? new TomcatHeaderValues(response.getCoyoteResponse(), name) : null;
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
