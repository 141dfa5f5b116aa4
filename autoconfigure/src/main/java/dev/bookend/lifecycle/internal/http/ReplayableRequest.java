package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/** A request whose body can be read ahead and read again. Until {@link #keep} it passes everything on. */
public final class ReplayableRequest extends HttpServletRequestWrapper {

    private @Nullable Consumer<IOException> onCutOff;

    private int limit;

    private @Nullable ReplayableInputStream body;

    private @Nullable BufferedReader reader;

    public ReplayableRequest(HttpServletRequest request) {
        super(request);
    }

    /** From here on, keeps up to {@code limit} bytes of what is read, and reports a body that is cut off. */
    public void keep(int limit, Consumer<IOException> onCutOff) {
        this.limit = limit;
        this.onCutOff = onCutOff;
    }

    /**
     * Waits for the whole body, if it is within the limit. Spring MVC has done so for a multipart body.
     *
     * @param wantsRawForm whether the handler may read a posted form as bytes, which parsing it would use up
     */
    public void readAhead(boolean wantsRawForm) throws IOException {
        long length = getContentLengthLong();
        if (length == 0 || length > limit || isMultipart() || body != null) {
            return;
        }
        if (getMethod().equals("POST") && hasType("application/x-www-form-urlencoded")) {
            if (!wantsRawForm) {
                getParameterMap();
            }
        } else if (length > 0 || getHeader("Transfer-Encoding") != null || getHeader("Content-Type") != null) {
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

    public boolean isMultipart() {
        return hasType("multipart/");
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
            body = new ReplayableInputStream(super.getInputStream(), limit, onCutOff);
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

    private boolean hasType(String prefix) {
        return StringUtils.startsWithIgnoreCase(getContentType(), prefix);
    }
}
