package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The values of one response header, which can be read and written back without changing what the client gets. */
public interface HeaderValues {

    static HeaderValues of(HttpServletResponse response, String name) {
        ServletResponse own = response;
        while (own instanceof ServletResponseWrapper wrapper) {
            own = wrapper.getResponse();
        }
        // Only cookies have a charset of their own, and only there does a repeated value mean something.
        HeaderValues tomcat = name.equalsIgnoreCase("Set-Cookie")
                        && own.getClass().getName().equals("org.apache.catalina.connector.ResponseFacade")
                ? TomcatHeaderValues.of(own, name)
                : null;
        return tomcat != null ? tomcat : new ServletHeaderValues(response, name);
    }

    /** Returns the values in order, in a list that the caller may change. */
    List<Value> read();

    /** Replaces all values with these, of which there is at least one. A committed response ignores it. */
    void write(List<Value> values);

    /**
     * One line of the header.
     *
     * @param charset in which it is sent; {@code null} where the container has only one
     */
    record Value(String text, @Nullable Charset charset) {

        public Value withText(String text) {
            return new Value(text, charset);
        }
    }

    /** A header as the Servlet API shows it. */
    record ServletHeaderValues(HttpServletResponse response, String name) implements HeaderValues {

        @Override
        public List<Value> read() {
            List<Value> values = new ArrayList<>();
            response.getHeaders(name).forEach(text -> values.add(new Value(text, null)));
            return values;
        }

        @Override
        public void write(List<Value> values) {
            response.setHeader(name, values.get(0).text());
            values.subList(1, values.size()).forEach(value -> response.addHeader(name, value.text()));
        }
    }
}
