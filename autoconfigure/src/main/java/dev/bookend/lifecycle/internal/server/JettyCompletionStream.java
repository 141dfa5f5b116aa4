package dev.bookend.lifecycle.internal.server;

import java.nio.ByteBuffer;
import java.util.concurrent.RejectedExecutionException;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Reports the end of a request on a thread that may block. Jetty ends it on whichever thread has finished its last
 * write, which for a slow client is the selector's, and with HTTP/2 one that other streams are waiting for.
 */
final class JettyCompletionStream extends HttpStream.Wrapper {

    private final Request request;

    private final Response response;

    private final Completion.Listener listener;

    /** The thread that is beginning a write, if one is. */
    private volatile @Nullable Thread writer;

    private volatile boolean mayBeOnSharedThread;

    private JettyCompletionStream(HttpStream stream, Request request, Response response, Completion.Listener listener) {
        super(stream);
        this.request = request;
        this.response = response;
        this.listener = listener;
        this.mayBeOnSharedThread = isMultiplexed(request);
    }

    static void install(Request request, Response response, Completion.Listener listener) {
        request.addHttpStreamWrapper(stream -> new JettyCompletionStream(stream, request, response, listener));
        if (isMultiplexed(request)) {
            request.addFailureListener(failure -> listener.connectionLost());
        }
    }

    private static boolean isMultiplexed(Request request) {
        return request.getConnectionMetaData().getHttpVersion().compareTo(HttpVersion.HTTP_1_1) > 0;
    }

    @Override
    public void send(MetaData.Request in, MetaData.Response out, boolean last, ByteBuffer content, Callback callback) {
        writer = Thread.currentThread();
        super.send(in, out, last, content, new Callback.Nested(callback) {
            @Override
            public void succeeded() {
                if (writer != Thread.currentThread()) {
                    mayBeOnSharedThread = true;
                }
                super.succeeded();
            }
        });
        writer = null;
    }

    @Override
    public void succeeded() {
        Runnable end = () -> end(false, super::succeeded);
        if (mayBeOnSharedThread) {
            execute(end);
        } else {
            end.run();
        }
    }

    @Override
    public void failed(Throwable failure) {
        execute(() -> end(true, () -> super.failed(failure)));
    }

    /** Tells the listener before Jetty, which then reuses the request and reads the connection's next one. */
    private void end(boolean broken, Runnable jetty) {
        try {
            listener.completed(
                    new Completion(response.getStatus(), true, Response.getContentBytesWritten(response), broken));
        } finally {
            jetty.run();
        }
    }

    private void execute(Runnable end) {
        try {
            request.getComponents().getExecutor().execute(end);
        } catch (RejectedExecutionException ex) {
            // The server is stopping, or has more to do than it can queue. The request must end all the same.
            end.run();
        }
    }
}
