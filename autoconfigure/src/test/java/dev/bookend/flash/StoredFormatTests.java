package dev.bookend.flash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.http.Cookie;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/** The fixtures stand for what is stored while an application is upgraded: a new format gets new files. */
class StoredFormatTests {

    private static final MessageBatch BOOKED = new MessageBatch(
            1, 1798200300000L, List.of(new FlashMessage("success", "Booked"), new FlashMessage("info", "Grüße")), null);

    private static final CookieSigner SIGNER = new CookieSigner(List.of(Site.SECRET));

    private final FlashCookie cookie = new FlashCookie("bookend_flash", SIGNER);

    private final MockHttpServletRequest request = new MockHttpServletRequest();

    private final MockHttpServletResponse response = new MockHttpServletResponse();

    private final Random random = new Random(256);

    /** Half of it from ASCII with its control characters, half from all of Unicode. */
    static String anyText(Random random) {
        StringBuilder text = new StringBuilder();
        for (int i = random.nextInt(30); i > 0; i--) {
            int codePoint = random.nextInt(random.nextBoolean() ? 128 : Character.MAX_CODE_POINT + 1);
            text.appendCodePoint(Character.getType(codePoint) == Character.SURROGATE ? '?' : codePoint);
        }
        return text.toString();
    }

    @Test
    void theSessionStoreWritesAndReadsItsFixture() throws IOException {
        FlashStore store = new SessionFlashStore();

        String name = store.write(List.of(), List.of(BOOKED), request, response)
                .get(0)
                .attribute();

        assertThat(name).matches("bookend\\.flash\\.[0-9a-f]{16}");
        assertThat(request.getSession().getAttribute(name)).isEqualTo(fixture("session-v1.txt"));
        assertThat(store.read(request)).containsExactly(BOOKED.withAttribute(name));
    }

    @Test
    void theCookieStoreWritesAndReadsItsFixture() throws IOException {
        assertThat(cookie.encode(List.of(BOOKED))).isEqualTo(fixture("cookie-v1.txt"));
        assertThat(cookie.decode(fixture("cookie-v1.txt"))).containsExactly(BOOKED);
    }

    @Test
    void anyMessagesComeBackFromACookieOfTheSizeThatWasForetold() {
        for (int i = 0; i < 500; i++) {
            List<MessageBatch> batches =
                    Stream.generate(this::anyBatch).limit(1 + random.nextInt(3)).toList();

            String value = cookie.encode(batches);

            assertThat(value).matches("[A-Za-z0-9._~-]+");
            assertThat("bookend_flash=" + value).hasSize(cookie.size(batches));
            assertThat(cookie.decode(value)).isEqualTo(batches);
        }
    }

    @Test
    void everyCutAndEveryChangedCharacterMakesTheCookieUnreadable() {
        String good = cookie.encode(List.of(BOOKED, BOOKED));
        for (int i = 0; i < good.length(); i++) {
            assertThat(cookie.decode(good.substring(0, i))).containsExactly(MessageBatch.unreadable(null));
            for (char c = ' '; c <= '~'; c++) {
                if (c != good.charAt(i)) {
                    assertThat(cookie.decode(good.substring(0, i) + c + good.substring(i + 1)))
                            .containsExactly(MessageBatch.unreadable(null));
                }
            }
        }
    }

    @Test
    void aCookieOfAnOldSecretIsReadOnlyWhileThatSecretIsListed() throws IOException {
        String next = "the-next-" + Site.SECRET;
        FlashCookie during = new FlashCookie("bookend_flash", new CookieSigner(List.of(next, Site.SECRET)));
        FlashCookie after = new FlashCookie("bookend_flash", new CookieSigner(List.of(next)));

        assertThat(during.decode(fixture("cookie-v1.txt"))).containsExactly(BOOKED);
        assertThat(after.decode(during.encode(List.of(BOOKED)))).containsExactly(BOOKED);
        assertThat(after.decode(fixture("cookie-v1.txt"))).containsExactly(MessageBatch.unreadable(null));
    }

    @Test
    void aSignedCookieOfAnotherVersionIsLeftForAServerThatCanReadIt() {
        FlashStore store = new CookieFlashStore(cookie);
        request.setCookies(new Cookie("bookend_flash", "2~new~" + SIGNER.sign("bookend_flash=2~new")));

        List<MessageBatch> read = store.read(request);
        store.write(read, List.of(), request, response);

        assertThat(read).isEmpty();
        assertThat(response.getHeaderNames()).isEmpty();
    }

    @Test
    void messagesMoveWhenAMockSessionIsInvalidated() {
        FlashStore store = new SessionFlashStore();
        List<MessageBatch> stored = store.write(List.of(), List.of(BOOKED), request, response);
        List<MessageBatch> read = store.read(request);

        request.getSession().invalidate();
        store.write(read, stored, request, response);

        assertThat(store.read(request)).isEqualTo(stored);
    }

    @ParameterizedTest
    @CsvSource({"flash, '', /", "flash, /shop, /shop", "flash, /shop;Domain=x, /shop", "__Host-flash, /shop, /"})
    void theCookieBelongsToTheContextPathAndIsSecureOverHttps(String name, String contextPath, String path) {
        request.setContextPath(contextPath);
        request.setSecure(true);

        new CookieFlashStore(new FlashCookie(name, SIGNER)).write(List.of(), List.of(BOOKED), request, response);

        assertThat(response.getHeader("Set-Cookie"))
                .contains("; Path=" + path + ";", "; Secure")
                .doesNotContain("Domain");
    }

    private MessageBatch anyBatch() {
        List<FlashMessage> messages = Stream.generate(() -> new FlashMessage("any" + anyText(random), anyText(random)))
                .limit(1 + random.nextInt(3))
                .toList();
        return new MessageBatch(random.nextInt(1000), random.nextLong(Long.MAX_VALUE), messages, null);
    }

    private static String fixture(String name) throws IOException {
        return new ClassPathResource("flash/" + name).getContentAsString(UTF_8).strip();
    }
}
