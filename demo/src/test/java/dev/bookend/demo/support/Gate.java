package dev.bookend.demo.support;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.springframework.core.Ordered;
import org.springframework.web.util.ContentCachingResponseWrapper;

/** A latch that a page's script can wait on: a request for {@link #PATH} is answered once the test lets it pass. */
public final class Gate implements Filter, Ordered {

    static final String PATH = "/gate-of-the-tests";

    private final Semaphore passes = new Semaphore(0);

    private final AtomicReference<Runnable> beforeNextPage = new AtomicReference<>();

    /** Has the next seating page rendered, but runs this before the browser gets any of it. */
    public void holdNextPage(Runnable meanwhile) {
        beforeNextPage.set(meanwhile);
    }

    public void letOnePass() {
        passes.release();
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        String path = ((HttpServletRequest) request).getRequestURI();
        Runnable meanwhile = path.endsWith("/seats") ? beforeNextPage.getAndSet(null) : null;
        if (path.equals(PATH)) {
            Demo.await().until(passes::tryAcquire);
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
