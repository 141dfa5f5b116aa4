package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;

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
