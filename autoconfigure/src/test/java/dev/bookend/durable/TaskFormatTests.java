package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.springframework.core.ResolvableType.forClass;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.bookend.durable.internal.payload.PayloadMapper;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.payload.TaskFormat.Naming;
import dev.bookend.durable.internal.payload.TaskFormat.Origin;
import dev.bookend.durable.internal.payload.TaskFormat.Trace;
import dev.bookend.durable.internal.store.TaskIds;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.Month;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.core.ResolvableType;
import org.springframework.core.io.ClassPathResource;

/** Each test runs on each Jackson that is present. */
class TaskFormatTests {

    private static final Instant NOW = Instant.parse("2026-12-25T10:15:30.123Z");

    private static final Origin NOWHERE = new Origin(null, NOW, null, Map.of());

    static Stream<TaskFormat> formats() {
        return Stream.of(
                        PayloadMapper.find(new FilteredClassLoader("com.fasterxml.jackson.databind")),
                        PayloadMapper.find(new FilteredClassLoader("tools.jackson")))
                .filter(json -> json != null)
                .map(TaskFormat::new);
    }

    @ParameterizedTest
    @MethodSource("formats")
    void whatIsWrittenIsTheFixture(TaskFormat format) throws IOException {
        Ticket ticket = new Ticket(17, "zoë@example.org");
        byte[] written = format.write(
                named("send-ticket"),
                forClass(Ticket.class),
                ticket,
                new Origin("5f0c9a7e41d84b6c9d2f3a1b8e7c6d50", NOW, null, Map.of()));
        assertThat(new String(written, UTF_8)).isEqualTo(new String(fixture(), UTF_8).strip());
        assertThat(payload(format, fixture(), forClass(Ticket.class))).isEqualTo(ticket);
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aDocumentWithAContextIsTheFixtureOfVersionTwo(TaskFormat format) throws IOException {
        byte[] fixture = new ClassPathResource("version-2.json", getClass()).getContentAsByteArray();
        Origin origin = new Origin(
                null,
                NOW,
                new Trace("4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"),
                Map.of("tenants", Map.of("tenant", "north")));
        assertThat(new String(format.write(named("remind"), forClass(Long.class), 17L, origin), UTF_8))
                .isEqualTo(new String(fixture, UTF_8).strip());
        assertThat(format.readHeader(fixture).context()).isEqualTo(origin.context());
        assertThat(format.readHeader(fixture).trace()).isEqualTo(origin.trace());
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aDocumentWithEveryOptionalMemberIsItsFixture(TaskFormat format) throws IOException {
        byte[] fixture = new ClassPathResource("keyed.json", getClass()).getContentAsByteArray();
        Naming naming = new Naming("remind", TaskIds.keyed("remind", "order-17") + "-0123456789abcdef", "order 17");
        byte[] written = format.write(naming, forClass(Object.class), 17L, NOWHERE);

        assertThat(new String(TaskFormat.withLastFailure(written, "timed out"), UTF_8))
                .isEqualTo(new String(fixture, UTF_8).strip());
        assertThat(payload(format, fixture, forClass(Object.class))).isEqualTo(17L);
    }

    /** A change would let a stored key be enqueued again, and never be cancelled. */
    @Test
    void theIdOfAKeyIsFixed() {
        assertThat(TaskIds.keyed("remind", "order-17")).isEqualTo("efafcd967c5e-k72a90ea3da8b5dd01bde2f27314e02e2");
    }

    @ParameterizedTest
    @MethodSource("formats")
    void eachJacksonReadsWhatTheOtherWrote(TaskFormat format) throws IOException {
        ResolvableType type = ResolvableType.forClassWithGenerics(List.class, Line.class);
        List<Line> lines = List.of(new Line(Seat.STALLS, new BigDecimal("12345678901234567890.10")));
        byte[] written = format.write(named("invoice"), type, lines, NOWHERE);
        for (TaskFormat other : formats().toList()) {
            assertThat(payload(other, written, type)).isEqualTo(lines);
        }
    }

    @ParameterizedTest
    @MethodSource("formats")
    void timesAreIsoTextAndKeepTheirZone(TaskFormat format) throws IOException {
        Times times = new Times(NOW, NOW.atZone(ZoneId.of("Europe/Paris")), Duration.ofMinutes(90), Month.MAY);
        byte[] written = format.write(named("t"), forClass(Times.class), times, NOWHERE);
        assertThat(new String(written, UTF_8))
                .contains("\"2026-12-25T10:15:30.123Z\",\"local\":\"2026-12-25T11:15:30.123+01:00[Europe/Paris]\"")
                .contains("\"length\":\"PT1H30M\"");
        for (TaskFormat other : formats().toList()) {
            assertThat(payload(other, written, forClass(Times.class))).isEqualTo(times);
        }
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aPayloadMayGainAndLoseProperties(TaskFormat format) throws IOException {
        byte[] old =
                "{\"version\":1,\"task\":\"t\",\"later\":1,\"payload\":{\"email\":\"a\",\"fax\":2}}".getBytes(UTF_8);
        assertThat(format.readHeader(old).task()).isEqualTo("t");
        assertThat(payload(format, old, forClass(Ticket.class))).isEqualTo(new Ticket(0, "a"));
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aPayloadThatWouldNotArriveIsRefusedWithTheCause(TaskFormat format) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> format.write(named("t"), forClass(Lazy.class), new Lazy(), NOWHERE))
                .withMessageContainingAll("'t' cannot be written", "no session")
                .withRootCauseInstanceOf(IllegalStateException.class);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> format.write(named("t"), forClass(Object.class), new Object(), NOWHERE))
                .withMessageContaining("cannot be written");
        assertThatIllegalArgumentException()
                .isThrownBy(
                        () -> format.write(named("t"), forClass(Priced.class), new Line(Seat.STALLS, null), NOWHERE))
                .withMessageContaining("cannot be read back");
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aNameThatCouldForgeALogLineMakesARowUnreadable(TaskFormat format) {
        assertThatIOException()
                .isThrownBy(() -> format.readHeader("{\"version\":1,\"task\":\"a\\nERROR\"}".getBytes(UTF_8)))
                .withMessageNotContaining("ERROR");
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aDamagedDocumentIsReadOrReportedAsUnreadable(TaskFormat format) throws IOException {
        Random random = new Random(4);
        byte[] original = fixture();
        int unreadable = 0;
        for (int round = 0; round < 2000; round++) {
            byte[] damaged = Arrays.copyOf(original, original.length - (round % 4 == 0 ? random.nextInt(170) : 0));
            damaged[random.nextInt(damaged.length)] = (byte) random.nextInt(256);
            try {
                assertThat(format.readHeader(damaged).task()).matches("[\\w.:-]+");
                payload(format, damaged, forClass(Ticket.class));
            } catch (IOException ex) {
                unreadable++;
            }
        }
        assertThat(unreadable).isBetween(500, 1990);
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aSubclassIsRefusedWhereverItIs(TaskFormat format) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> format.write(named("t"), forClass(Note.class), new Invoice(), NOWHERE))
                .withMessageContainingAll("Invoice, and would arrive as", "@JsonTypeInfo");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> format.write(
                        named("t"), forClass(Folder.class), new Folder(List.of(new Invoice()), Map.of()), NOWHERE))
                .withMessageContaining("/notes/* is a " + Invoice.class.getName());
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aSubclassThatNamesItsTypeArrivesAndSoDoesAComputedProperty(TaskFormat format) throws IOException {
        byte[] written = format.write(named("t"), forClass(Payment.class), new Cash(5), NOWHERE);
        assertThat(payload(format, written, forClass(Payment.class))).isEqualTo(new Cash(5));
    }

    @ParameterizedTest
    @MethodSource("formats")
    void anUnreadablePayloadIsReportedByItsPathAndNotQuoted(TaskFormat format) {
        byte[] row =
                "{\"version\":1,\"task\":\"t\",\"payload\":{\"pins\":{\"zoe\":\"s3cret\\nINFO\"}}}".getBytes(UTF_8);
        assertThatIOException()
                .isThrownBy(() -> payload(format, row, forClass(Folder.class)))
                .withMessageMatching("[\\w.]+Exception at /payload/pins/\\*")
                .withNoCause();
    }

    @ParameterizedTest
    @MethodSource("formats")
    void aFieldIsLeftOutOnlyIfThatIsMeant(TaskFormat format) throws IOException {
        Draft draft = new Draft();
        draft.cache = "transient";
        draft.password = "ignored";
        assertThat(payload(
                        format, format.write(named("t"), forClass(Draft.class), draft, NOWHERE), forClass(Draft.class)))
                .hasFieldOrPropertyWithValue("password", null);

        Cart cart = new Cart();
        cart.owner = "Ann";
        assertThatIllegalArgumentException()
                .isThrownBy(() -> format.write(named("t"), forClass(Cart.class), cart, NOWHERE))
                .withMessageContaining("/owner is a java.lang.String, and would arrive as null");
    }

    static class Draft {

        public String text = "";

        transient String cache;

        private String password;

        @JsonIgnore
        public String getPassword() {
            return password;
        }
    }

    static class Cart extends ArrayList<String> {

        public String owner;
    }

    private static Naming named(String task) {
        return new Naming(task, null, null);
    }

    private static Object payload(TaskFormat format, byte[] document, ResolvableType type) throws IOException {
        return format.readPayload(document, format.readHeader(document), type);
    }

    private static byte[] fixture() throws IOException {
        return new ClassPathResource("version-1.json", TaskFormatTests.class).getContentAsByteArray();
    }

    static class Note {

        public String to = "a";
    }

    static class Invoice extends Note {

        public int cents = 5;
    }

    record Folder(List<Note> notes, Map<String, Integer> pins) {}

    @JsonTypeInfo(use = JsonTypeInfo.Id.NAME)
    @JsonSubTypes(@JsonSubTypes.Type(Cash.class))
    interface Payment {}

    record Cash(int cents) implements Payment {

        public long getPrintedAt() {
            return System.nanoTime();
        }
    }

    record Times(Instant at, ZonedDateTime local, Duration length, Month month) {}

    enum Seat {
        STALLS;

        @Override
        public String toString() {
            return "In the stalls";
        }
    }

    interface Priced {

        BigDecimal price();
    }

    record Line(Seat seat, BigDecimal price) implements Priced {}

    static class Lazy {

        public String getName() {
            throw new IllegalStateException("no session");
        }
    }
}
