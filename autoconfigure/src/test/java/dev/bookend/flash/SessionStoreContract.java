package dev.bookend.flash;

import static dev.bookend.flash.Site.PAGE;
import static dev.bookend.flash.Site.TO_PAGE;
import static dev.bookend.flash.Site.messages;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the session store does besides, with any kind of session. */
abstract class SessionStoreContract extends FlashStoreContract {

    @Test
    void concurrentRequestsLoseNoMessage() {
        redirectAfter(() -> flash.info("First"));
        CyclicBarrier allHaveRead = new CyclicBarrier(8);

        List<CompletableFuture<Reply>> replies = IntStream.range(0, 8)
                .mapToObj(i -> inBackground(path((request, response) -> {
                    flash.info("Number " + i);
                    allHaveRead.await(30, SECONDS);
                    return TO_PAGE;
                })))
                .toList();
        replies.forEach(CompletableFuture::join);

        assertThat(nextPage()).hasSize(9).doesNotHaveDuplicates().startsWith("info: First");
    }

    @Test
    void aSlowPageRemovesOnlyWhatItShowedAndASlowPollBringsNothingBack() throws Exception {
        redirectAfter(() -> flash.info("First"));
        CyclicBarrier step = new CyclicBarrier(2);
        CompletableFuture<Reply> page = pausedAt(step, PAGE);
        redirectAfter(() -> flash.info("Second"));
        step.await(30, SECONDS);
        assertThat(messages(page.join())).containsExactly("info: First");

        CompletableFuture<Reply> poll = pausedAt(step, null);
        assertThat(nextPage()).containsExactly("info: Second");
        step.await(30, SECONDS);
        poll.join();

        assertThat(nextPage()).isEmpty();
    }

    @Test
    void aPageReadsItsMessagesEvenAfterItsHeadersHaveLeft() {
        redirectAfter(() -> List.of("info", "tip").forEach(category -> flash.add(category, "Late")));

        Reply reply = post((request, response) -> {
            response.flushBuffer();
            response.getWriter()
                    .print(flash.take("tip").size() + " " + flash.take("tip").size());
            return null;
        });

        assertThat(reply.body()).isEqualTo("1 0");
        assertThat(nextPage()).containsExactly("info: Late");
    }

    @Test
    void anAttributeThatCannotBeReadIsCountedAndRemoved() {
        post((request, response) -> {
            request.getSession().setAttribute("bookend.flash.a", "no-version");
            request.getSession().setAttribute("bookend.flash.b", "1.1.x.*.*");
            request.getSession().setAttribute("bookend.flash.c", 7);
            return TO_PAGE;
        });
        redirectAfter(() -> flash.info("Fine"));

        assertThat(nextPage()).containsExactly("info: Fine");
        assertThat(counted("invalid")).isEqualTo(3);
        Reply attributes = post((request, response) -> {
            response.getWriter().print(Collections.list(request.getSession().getAttributeNames()));
            return null;
        });
        assertThat(attributes.body()).isEqualTo("[]");
    }

    @Test
    void anAttributeOfAnotherVersionIsLeftForAServerThatCanReadIt() {
        post((request, response) -> {
            request.getSession().setAttribute("bookend.flash.a", "12.from-the-future");
            return TO_PAGE;
        });
        redirectAfter(() -> flash.info("Fine"));

        assertThat(nextPage()).containsExactly("info: Fine");
        assertThat(counted("invalid")).isZero();
        Reply attribute = post((request, response) -> {
            response.getWriter().print(request.getSession().getAttribute("bookend.flash.a"));
            return null;
        });
        assertThat(attribute.body()).isEqualTo("12.from-the-future");
    }

    /** Returns once the request is in its handler, which goes on when the test next meets the barrier. */
    CompletableFuture<Reply> pausedAt(CyclicBarrier step, String view) throws Exception {
        CompletableFuture<Reply> reply = inBackground(path((request, response) -> {
            step.await(30, SECONDS);
            step.await(30, SECONDS);
            return view;
        }));
        step.await(30, SECONDS);
        return reply;
    }

    private CompletableFuture<Reply> inBackground(String path) {
        return CompletableFuture.supplyAsync(() -> visitor.get(path), task -> new Thread(task).start());
    }
}
