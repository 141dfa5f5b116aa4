package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;

/** A response's stream, with a {@link BodyTap} in front. */
final class TappedOutputStream extends ServletOutputStream {

    private final ServletOutputStream target;

    private final BodyTap tap;

    TappedOutputStream(ServletOutputStream target, BodyTap tap) {
        this.target = target;
        this.tap = tap;
    }

    ServletOutputStream target() {
        return target;
    }

    @Override
    public void write(int b) throws IOException {
        try {
            destination(1).write(b);
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        try {
            destination(length).write(bytes, offset, length);
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public void write(ByteBuffer buffer) throws IOException {
        try {
            OutputStream diverted = tap.divertBuffer(buffer.remaining());
            if (diverted == null) {
                target.write(buffer);
            } else {
                Channels.newChannel(diverted).write(buffer);
            }
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    /** Passes the text on as text, since containers differ in how they encode it. */
    @Override
    public void print(String text) throws IOException {
        byte[] bytes = tap.printed(String.valueOf(text));
        try {
            OutputStream diverted = tap.divertBytes(bytes.length);
            if (diverted == null) {
                target.print(text);
            } else {
                diverted.write(bytes);
            }
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public void flush() throws IOException {
        try {
            if (tap.allowFlush()) {
                target.flush();
            }
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public void close() throws IOException {
        try {
            if (tap.allowClose(target::close)) {
                target.close();
            }
        } catch (IOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public boolean isReady() {
        return target.isReady();
    }

    @Override
    public void setWriteListener(WriteListener listener) {
        target.setWriteListener(listener);
    }

    private OutputStream destination(int length) throws IOException {
        OutputStream diverted = tap.divertBytes(length);
        return diverted != null ? diverted : target;
    }

    private IOException failed(IOException failure) {
        tap.failed(failure);
        return failure;
    }
}
