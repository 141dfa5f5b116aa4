package dev.bookend.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** A response as it was on the wire, one char for each byte: with interim responses, and even if it is cut off. */
public record RawReply(String requestId, List<Integer> interim, int status, List<String> headers, String body) {

    public static RawReply of(Client client, String method, String path) {
        String id = Client.nextId();
        try (Socket socket = client.open(method, path, id, "Connection", "close")) {
            return parse(id, new String(socket.getInputStream().readAllBytes(), ISO_8859_1));
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    private static RawReply parse(String id, String wire) {
        List<Integer> interim = new ArrayList<>();
        String rest = wire;
        while (rest.contains("\r\n\r\n")) {
            String[] parts = rest.split("\r\n\r\n", 2);
            List<String> lines = List.of(parts[0].split("\r\n"));
            int status = Integer.parseInt(lines.get(0).split(" ")[1]);
            rest = parts[1];
            if (status >= 200) {
                boolean chunked = lines.contains("Transfer-Encoding: chunked");
                return new RawReply(
                        id, interim, status, lines.subList(1, lines.size()), chunked ? joinChunks(rest) : rest);
            }
            interim.add(status);
        }
        return new RawReply(id, interim, 0, List.of(), rest);
    }

    private static String joinChunks(String chunks) {
        StringBuilder body = new StringBuilder();
        for (int at = 0, end = chunks.indexOf("\r\n"); end >= 0; end = chunks.indexOf("\r\n", at)) {
            int size = Integer.parseInt(chunks.substring(at, end), 16);
            if (size == 0) {
                return body.toString();
            }
            body.append(chunks, end + 2, end + 2 + size);
            at = end + 4 + size;
        }
        return body + " (cut off)";
    }
}
