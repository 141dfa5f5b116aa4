package dev.bookend.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;

/** Just enough cleartext HTTP/2 to begin requests and to reset them. */
public final class Http2Connection implements AutoCloseable {

    private static final int NEW_NAME = 0;
    private static final int AUTHORITY = 1;
    private static final int METHOD = 2;
    private static final int PATH = 4;
    private static final int SCHEME = 6;

    private final Socket socket;

    private final DataOutputStream out;

    private int nextStream = 1;

    public Http2Connection(int port) throws IOException {
        socket = new Socket("127.0.0.1", port);
        socket.setSoTimeout(30_000);
        out = new DataOutputStream(socket.getOutputStream());
        out.write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(ISO_8859_1));
        frame(4, 0, 0, new byte[0]);
    }

    /** Returns the stream. A POST sends a little of its body, and leaves that open. */
    public int begin(String method, String path, String requestId) throws IOException {
        ByteArrayOutputStream block = new ByteArrayOutputStream();
        // By their places in HPACK's static table, since Tomcat 10.1 refuses a pseudo-header that is spelled out.
        header(block, METHOD, method);
        header(block, SCHEME, "http");
        header(block, PATH, path);
        header(block, AUTHORITY, "127.0.0.1");
        header(block, NEW_NAME, "x-request-id", requestId);
        int stream = nextStream;
        nextStream += 2;
        boolean body = method.equals("POST");
        frame(1, body ? 4 : 5, stream, block.toByteArray());
        if (body) {
            frame(0, 0, stream, new byte[2000]);
        }
        return stream;
    }

    private static void header(ByteArrayOutputStream block, int index, String... texts) {
        block.write(index);
        for (String text : texts) {
            block.write(text.length());
            block.writeBytes(text.getBytes(ISO_8859_1));
        }
    }

    /** Returns once the server has read the reset, which its answer to a ping shows. */
    public void reset(int stream) throws IOException {
        frame(3, 0, stream, new byte[] {0, 0, 0, 8});
        frame(6, 0, 0, new byte[8]);
        DataInputStream in = new DataInputStream(socket.getInputStream());
        while (true) {
            int lengthAndType = in.readInt();
            int flags = in.read();
            in.skipNBytes(4 + (lengthAndType >>> 8));
            if ((lengthAndType & 0xff) == 6 && flags == 1) {
                return;
            }
        }
    }

    private void frame(int type, int flags, int stream, byte[] payload) throws IOException {
        out.write(ByteBuffer.allocate(9 + payload.length)
                .putInt(payload.length << 8 | type)
                .put((byte) flags)
                .putInt(stream)
                .put(payload)
                .array());
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
