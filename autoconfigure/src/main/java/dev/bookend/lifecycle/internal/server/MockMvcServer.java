package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import org.springframework.beans.DirectFieldAccessor;

/** MockMvc, which shows no error pages. */
final class MockMvcServer implements Server {

    @Override
    public boolean dispatchesErrors() {
        return false;
    }

    @Override
    public boolean logsExceptionAsError(HttpServletResponse response) {
        return false;
    }

    @Override
    public boolean isMock() {
        return true;
    }

    @Override
    public FilterChain again(FilterChain chain) {
        // A MockFilterChain runs only once, and reset() would repeat every filter. Its last entry calls the servlet.
        if (new DirectFieldAccessor(chain).getPropertyValue("filters") instanceof List<?> filters
                && filters.get(filters.size() - 1) instanceof Filter servlet) {
            return (request, response) -> servlet.doFilter(request, response, chain);
        }
        return chain;
    }
}
