package dev.bookend.demo.support;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import org.springframework.core.Ordered;
import org.springframework.web.util.ContentCachingResponseWrapper;

/** A latch that a page's script can wait on: a request for {@link #PATH} is answered once the test opens it. */
public final class Gate implements Filter, Ordered {

    static final String PATH = "/gate-of-the-tests";

    private final AtomicReference<Runnable> beforeNextPage = new AtomicReference<>();

    private volatile boolean open;

    /** Has the next seating page rendered, but runs this before the browser gets any of it. */
    public void holdNextPage(Runnable meanwhile) {
        beforeNextPage.set(meanwhile);
    }

    public void open() {
        open = true;
    }

    public void shut() {
        open = false;
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        String path = ((HttpServletRequest) request).getRequestURI();
        Runnable meanwhile = path.endsWith("/seats") ? beforeNextPage.getAndSet(null) : null;
        if (path.equals(PATH)) {
            Demo.await().until(() -> open);
        } else if (meanwhile != null) {
            ContentCachingResponseWrapper held = new ContentCachingResponseWrapper((HttpServletResponse) response);
            chain.doFilter(request, held);
            meanwhile.run();
            held.copyBodyToResponse();
        } else {
            chain.doFilter(request, response);
        }
    }

    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }
}
