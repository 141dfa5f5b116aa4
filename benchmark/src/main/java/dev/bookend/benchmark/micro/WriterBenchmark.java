package dev.bookend.benchmark.micro;

import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.server.Buffering;
import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/** A 50 KB page in the small pieces that Thymeleaf writes, to a writer that only counts. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(2)
@Warmup(iterations = 10, time = 1)
@Measurement(iterations = 5, time = 1)
@State(Scope.Thread)
public class WriterBenchmark {

    private static final int PAGE = 50_000;
    private static final int TOMCAT_BUFFER = 8192;

    private static final Server SERVER = new Server() {};

    private final MockHttpServletRequest request = new MockHttpServletRequest();
    private final String[] elements = {"tr", "td", "span", "button"};
    private final String[] classes = {"show", "show-number", "show-seats", "button button-primary"};

    @Benchmark
    public int bare() throws IOException {
        CountingResponse response = new CountingResponse();
        return render(response, response);
    }

    @Benchmark
    public int watched() throws IOException {
        CountingResponse response = new CountingResponse();
        Buffering tomcat = new Buffering(TOMCAT_BUFFER, Integer.MAX_VALUE, true);
        return render(new CommitAwareResponse(request, response, SERVER, tomcat, false, response), response);
    }

    private int render(HttpServletResponse response, CountingResponse counter) throws IOException {
        PrintWriter out = response.getWriter();
        for (int i = 0; counter.chars < PAGE; i++) {
            String element = elements[i % elements.length];
            out.write("\n    ");
            out.write('<');
            out.write(element);
            out.write(" ");
            out.write("class");
            out.write("=");
            out.write('"');
            out.write(classes[i % classes.length]);
            out.write('"');
            out.write('>');
            out.write("Twelfth Night");
            out.write("</");
            out.write(element);
            out.write('>');
        }
        return counter.chars;
    }

    /** Commits where Tomcat does for a page in ASCII. */
    private static final class CountingResponse extends MockHttpServletResponse
            implements CommitAwareResponse.Listener {

        int chars;

        CountingResponse() {
            setCharacterEncoding("UTF-8");
            setBufferSize(TOMCAT_BUFFER);
        }

        @Override
        public PrintWriter getWriter() {
            return new PrintWriter(Writer.nullWriter()) {
                @Override
                public void write(int c) {
                    chars++;
                }

                @Override
                public void write(String text, int offset, int length) {
                    chars += length;
                }
            };
        }

        @Override
        public boolean isCommitted() {
            return chars > 2 * TOMCAT_BUFFER;
        }

        @Override
        public void beforeCommit() {}

        @Override
        public void beforeError(int status) {}
    }
}
