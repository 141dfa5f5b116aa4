package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.ServletResponse;
import java.lang.reflect.Field;
import org.apache.catalina.connector.Response;
import org.apache.catalina.connector.ResponseFacade;
import org.apache.coyote.http11.AbstractHttp11Protocol;
import org.apache.tomcat.util.http.MimeHeaders;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.util.WebUtils;

/**
 * What only Tomcat's own response knows. It is reached as Spring's Tomcat adapter does it, which works in a WAR too.
 */
final class TomcatResponses {

    private static final @Nullable Field RESPONSE = responseField();

    private TomcatResponses() {}

    private static @Nullable Field responseField() {
        try {
            // The class and the name are constants, so that a native image needs no hint.
            Field field = ResponseFacade.class.getDeclaredField("response");
            return field.trySetAccessible() ? field : null;
        } catch (NoSuchFieldException ex) {
            return null;
        }
    }

    static @Nullable Response behind(ServletResponse wrapped) {
        ResponseFacade facade = WebUtils.getNativeResponse(wrapped, ResponseFacade.class);
        return RESPONSE != null && facade != null ? (Response) ReflectionUtils.getField(RESPONSE, facade) : null;
    }

    static boolean makesRedirectsAbsolute(ServletResponse wrapped) {
        Response response = behind(wrapped);
        return response != null && !response.getContext().getUseRelativeRedirects();
    }

    /** See {@link Server#headerBytesLeft}. */
    static int headerBytesLeft(ServletResponse wrapped) {
        Response response = behind(wrapped);
        if (response == null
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
}
