package dev.bookend.benchmark;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;

/** Just enough HTTP/1.1 to talk to a server. A real client would not hang up, or cut its body off, when told to. */
public final class Connection implements AutoCloseable {

    private static final int PATIENCE_MILLIS = 60_000;

    private final int port;
    private final boolean slow;

    private @Nullable Socket socket;
    private InputStream in = InputStream.nullInputStream();

    public Connection(int port) {
        this(port, false);
    }

    /** A slow one takes only a few kilobytes that it has not read, as over a poor network. */
    public Connection(int port, boolean slow) {
        this.port = port;
        this.slow = slow;
    }

    /** Connects if need be. Each header ends in CRLF. */
    public void send(String method, String path, String headers, String body) throws IOException {
        if (socket == null) {
            socket = new Socket(Proxy.NO_PROXY);
            socket.setSoTimeout(PATIENCE_MILLIS);
            if (slow) {
                socket.setReceiveBufferSize(16 * 1024);
            }
            socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), PATIENCE_MILLIS);
            in = new BufferedInputStream(socket.getInputStream());
        }
        String request = method + " " + path + " HTTP/1.1\r\nHost: " + Server.HOST + "\r\n" + headers + "\r\n" + body;
        socket.getOutputStream().write(request.getBytes(ISO_8859_1));
    }

    public void sendMore(String body) throws IOException {
        Objects.requireNonNull(socket).getOutputStream().write(body.getBytes(ISO_8859_1));
    }

    public void stopSending() throws IOException {
        if (socket != null) {
            socket.shutdownOutput();
        }
    }

    public Response receive() throws IOException {
        return receiveBody(receiveHead());
    }

    public Response receiveBody(Response head) throws IOException {
        StringBuilder body = new StringBuilder();
        if (head.headers().containsHeader("Transfer-Encoding")) {
            int size;
            do {
                size = Integer.parseInt(line(), 16);
                body.append(new String(in.readNBytes(size), ISO_8859_1)).append(line());
            } while (size > 0);
        } else {
            int length = (int) Math.max(0, head.headers().getContentLength());
            body.append(new String(in.readNBytes(length), ISO_8859_1));
        }
        if (head.headers().getConnection().contains("close")) {
            close();
        }
        return new Response(head.status(), head.headers(), body.toString());
    }

    /** Closing the connection after this, with the body unread, resets it. */
    public Response receiveHead() throws IOException {
        int status = Integer.parseInt(line().split(" ", -1)[1]);
        HttpHeaders headers = new HttpHeaders();
        for (String line = line(); !line.isEmpty(); line = line()) {
            int colon = line.indexOf(':');
            headers.add(line.substring(0, colon), line.substring(colon + 1).strip());
        }
        return new Response(status, headers, "");
    }

    private String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int c = in.read(); c != '\n'; c = in.read()) {
            if (c < 0) {
                throw new EOFException("The server closed the connection in the middle of a response");
            }
            line.append((char) c);
        }
        return line.toString().stripTrailing();
    }

    @Override
    public void close() throws IOException {
        Socket open = socket;
        socket = null;
        if (open != null) {
            open.close();
        }
    }

    /** The body is read as ISO-8859-1. */
    public record Response(int status, HttpHeaders headers, String body) {}
}
