package dev.bookend.test.shop;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotBlank;
import java.util.concurrent.Callable;
import org.springframework.stereotype.Controller;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
public class OrderController {

    private final Mailer mailer;

    private final AfterResponse afterResponse;

    private final DurableTasks durableTasks;

    public OrderController(Mailer mailer, AfterResponse afterResponse, DurableTasks durableTasks) {
        this.mailer = mailer;
        this.afterResponse = afterResponse;
        this.durableTasks = durableTasks;
    }

    public String order(String item, Flash flash) {
        flash.success("Ordered " + item);
        afterResponse.run(() -> mailer.send(item));
        durableTasks.enqueue(mailer, item);
        if (item.equals("unicorn")) {
            throw new IllegalArgumentException("Sold out");
        }
        return "redirect:/orders";
    }

    @PostMapping("/orders")
    String order(@Valid Order order, BindingResult errors, Flash flash) {
        return order(order.item(), flash);
    }

    @PostMapping("/orders/later")
    Callable<String> later(String item, Flash flash) {
        return () -> order(item, flash);
    }

    @GetMapping("/orders")
    @ResponseBody
    String orders(Flash flash) {
        return flash.take().size() + " messages";
    }

    @ExceptionHandler
    String soldOut(IllegalArgumentException exception) {
        return "redirect:/orders";
    }

    public record Order(@NotBlank String item) {}
}
