package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.FormLimits;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/** A request whose body can be read ahead and read again. Until {@link #watch} it passes everything on. */
public final class ReplayableRequest extends HttpServletRequestWrapper {

    private final int maxKept;
    private final SpillBudget spill;

    private @Nullable Consumer<Exception> onCutOff;

    private int limit;

    private @Nullable ReplayableInputStream body;

    private @Nullable BufferedReader reader;

    private @Nullable ReplayableForm form;

    ReplayableRequest(HttpServletRequest request, int maxKept, SpillBudget spill) {
        super(request);
        this.spill = spill;
        this.maxKept = maxKept;
    }

    /** From here on, reports a body that is cut off and, if asked to, keeps what is read. */
    public void watch(boolean keep, Consumer<Exception> onCutOff) {
        this.limit = keep ? maxKept : 0;
        this.onCutOff = onCutOff;
    }

    /**
     * Waits for the whole body, if it is within the limit. Spring MVC has already read a multipart body.
     * A posted form is left alone if the handler may read it as bytes, since parsing would use those up.
     */
    public void readAhead(Object handler) throws IOException {
        long length = getContentLengthLong();
        if (length == 0 || length > limit || isMultipart() || body != null) {
            return;
        }
        FormUse use = FormUse.of(this, handler);
        if (use == FormUse.PARAMETERS) {
            getParameterMap();
        } else if (use == FormUse.NONE
                && (length > 0 || getHeader("Transfer-Encoding") != null || getHeader("Content-Type") != null)) {
            try {
                if (getInputStream() instanceof ReplayableInputStream kept) {
                    kept.readAhead(length);
                }
            } catch (IllegalStateException ex) {
                // A filter has taken the reader, so the body is that filter's to wait for.
                onCutOff = null;
            }
        }
    }

    /** Waits for a body that is being {@linkplain #watch kept}. Returns {@code null} if it is past the limit. */
    public @Nullable InputStream wholeBody() throws IOException {
        long length = getContentLengthLong();
        return length <= limit && getInputStream() instanceof ReplayableInputStream kept ? kept.copy(length) : null;
    }

    /** See {@link ServletCall#keepForm}. */
    boolean keepForm(FormLimits limits, Consumer<Exception> onCutOff) throws IOException {
        if (form == null) {
            // The form goes beneath every wrapper, so that a filter which changes parameters still has its say.
            ServletRequestWrapper innermost = this;
            while (innermost.getRequest() instanceof ServletRequestWrapper next) {
                innermost = next;
            }
            form = new ReplayableForm((HttpServletRequest) innermost.getRequest(), limits, spill, onCutOff);
            innermost.setRequest(form);
            watch(/* keep= */ true, onCutOff);
            try {
                // The body is read through every wrapper first, since one may have the container's stream already.
                wholeBody();
                form.read();
            } catch (IllegalStateException ex) {
                // A filter has taken the reader, so the form is that filter's to provide.
                return true;
            }
        }
        return form.hasParameters();
    }

    public boolean isMultipart() {
        return StringUtils.startsWithIgnoreCase(getContentType(), "multipart/");
    }

    /** Whether another attempt would find the whole body. */
    public boolean canRewind() {
        return onCutOff != null && getContentLengthLong() <= limit && (body == null || body.canRewind());
    }

    public void rewind() {
        reader = null;
        if (body != null) {
            body.rewind();
        }
    }

    @Override
    public ServletInputStream getInputStream() throws IOException {
        if (body == null && onCutOff != null) {
            body = new ReplayableInputStream(super.getInputStream(), limit, spill, onCutOff);
        }
        return body != null ? body : super.getInputStream();
    }

    @Override
    public BufferedReader getReader() throws IOException {
        if (reader == null && onCutOff != null) {
            String charset = Objects.requireNonNullElse(getCharacterEncoding(), "ISO-8859-1");
            try {
                reader = new BufferedReader(new InputStreamReader(getInputStream(), charset));
            } catch (IllegalStateException ex) {
                // A filter has taken the reader, and the handler goes on with that one.
                onCutOff = null;
            }
        }
        return reader != null ? reader : super.getReader();
    }

    /** Frees what has been kept. */
    public void discard() {
        if (body != null) {
            body.discard();
        }
        if (form != null) {
            form.discard();
        }
    }
}
