package dev.bookend.idempotency;

import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.stream.Stream;

/** A multipart body with one field and one file. */
record Multipart(String boundary, byte[] field, String fileName, byte[] file) {

    Reply post(Client client, String path, String... headers) {
        String part = "\r\n--" + boundary + "\r\nContent-Disposition: form-data; name=";
        BodyPublisher body = BodyPublishers.concat(
                BodyPublishers.ofString(part.substring(2) + "\"seat\"\r\n\r\n"),
                BodyPublishers.ofByteArray(field),
                BodyPublishers.ofString(part + "\"photo\"; filename=\"" + fileName + "\"\r\n\r\n"),
                BodyPublishers.ofByteArray(file),
                BodyPublishers.ofString("\r\n--" + boundary + "--\r\n"));
        Stream<String> type = Stream.of("Content-Type", "multipart/form-data; boundary=" + boundary);
        return client.send(
                "POST", path, body, Stream.concat(type, Stream.of(headers)).toArray(String[]::new));
    }
}
