package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Connection.Response;

/** Keeps one client's flash cookie, as a browser would. */
final class FlashJar {

    private String header = "";

    /** The cookie as a request header, or nothing. */
    String header() {
        return header;
    }

    void update(Response response) {
        for (String cookie : response.headers().getOrEmpty("Set-Cookie")) {
            if (cookie.startsWith("bookend_flash=")) {
                header = cookie.contains("Max-Age=0;") ? "" : "Cookie: " + cookie.split(";", 2)[0] + "\r\n";
            }
        }
    }
}
