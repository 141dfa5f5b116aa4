package dev.bookend.benchmark.soak;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.bookend.benchmark.Server;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.List;

/** Just enough cleartext HTTP/2 to begin one GET request and then to reset it. */
final class Http2Connection implements AutoCloseable {

    private static final int HEADERS = 1;
    private static final int RST_STREAM = 3;
    private static final int SETTINGS = 4;
    private static final int PING = 6;
    private static final int END_STREAM_AND_HEADERS = 5;
    private static final byte CANCEL = 8;

    private final Socket socket;

    Http2Connection(int port, String path, String requestId) throws IOException {
        socket = new Socket(InetAddress.getLoopbackAddress(), port);
        socket.setSoTimeout(60_000);
        socket.setTcpNoDelay(true);
        socket.getOutputStream().write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(ISO_8859_1));
        send(SETTINGS, 0, 0, new byte[0]);
        ByteArrayOutputStream block = new ByteArrayOutputStream();
        for (String header : List.of(
                ":method GET",
                ":scheme http",
                ":path " + path,
                ":authority " + Server.HOST,
                "x-request-id " + requestId)) {
            // A literal that is not indexed: its name and its value, each after its length.
            block.write(0);
            for (String part : header.split(" ", 2)) {
                block.write(part.length());
                block.writeBytes(part.getBytes(ISO_8859_1));
            }
        }
        send(HEADERS, END_STREAM_AND_HEADERS, 1, block.toByteArray());
    }

    /** Returns once the server has read the reset, which its answer to a ping shows. */
    void reset() throws IOException {
        send(RST_STREAM, 0, 1, new byte[] {0, 0, 0, CANCEL});
        send(PING, 0, 0, new byte[8]);
        DataInputStream in = new DataInputStream(socket.getInputStream());
        for (boolean answered = false; !answered; ) {
            int lengthAndType = in.readInt();
            answered = in.read() == 1 && (lengthAndType & 0xff) == PING;
            in.skipNBytes(4L + (lengthAndType >>> 8));
        }
    }

    private void send(int type, int flags, int stream, byte[] payload) throws IOException {
        ByteBuffer frame = ByteBuffer.allocate(9 + payload.length).putInt(payload.length << 8 | type);
        socket.getOutputStream()
                .write(frame.put((byte) flags).putInt(stream).put(payload).array());
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
