package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.util.FastByteArrayOutputStream;

/** The first part of a {@link HeldBody}, in a temporary file that only its owner can read. */
final class BodyFile {

    private static final Logger logger = LoggerFactory.getLogger(BodyFile.class);

    private final FileChannel file;

    private boolean text;

    BodyFile() throws IOException {
        file = FileChannel.open(
                Files.createTempFile("bookend-", ".body"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
    }

    /** A response has a stream or a writer, so it is always the same one of the two that is not null. */
    void add(@Nullable FastByteArrayOutputStream bytes, @Nullable StringBuilder chars) throws IOException {
        OutputStream out = Channels.newOutputStream(file);
        if (bytes != null) {
            bytes.writeTo(out);
        }
        if (chars != null) {
            text = true;
            // Char by char, since a charset would damage a surrogate pair that two parts share.
            byte[] raw = new byte[2 * chars.length()];
            ByteBuffer.wrap(raw).asCharBuffer().append(chars);
            out.write(raw);
        }
    }

    void sendTo(TappedResponse response) throws IOException {
        InputStream in = Channels.newInputStream(file.position(0));
        if (!text) {
            in.transferTo(response.tappedStream());
            return;
        }
        for (byte[] raw = in.readNBytes(16_384); raw.length > 0; raw = in.readNBytes(16_384)) {
            response.tappedWriter().append(ByteBuffer.wrap(raw).asCharBuffer());
        }
    }

    void close() {
        try {
            file.close();
        } catch (IOException ex) {
            logger.warn("Could not remove the temporary file of a held response", ex);
        }
    }
}
