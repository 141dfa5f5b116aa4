package dev.bookend.test.shop;

import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.durable.DurableTask;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.stereotype.Component;

public class Mailer implements DurableTask<String> {

    private final List<String> sent = new CopyOnWriteArrayList<>();

    public void send(String item) {
        sent.add(item);
    }

    public List<String> sent() {
        return sent;
    }

    @Override
    public String name() {
        return "invoice";
    }

    @Override
    public void run(String item) {
        send("invoice for " + item);
    }

    @Component
    public static class Stamp implements RequestHook {

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            response.addHeader("X-Shop", "open");
        }
    }

    @Component
    public static class Audit implements AfterResponseListener {

        public final List<String> requestIds = new CopyOnWriteArrayList<>();

        @Override
        public void afterResponse(RequestOutcome outcome) {
            requestIds.add(outcome.requestId());
        }
    }
}
