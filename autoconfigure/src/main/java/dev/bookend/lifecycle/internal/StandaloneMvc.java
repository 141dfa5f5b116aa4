package dev.bookend.lifecycle.internal;

import java.util.function.Consumer;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.servlet.HandlerInterceptor;

/**
 * What a Spring MVC that was put together by hand needs, besides our filters and our exception resolver.
 *
 * @param interceptor does the work of both the entry interceptor and the supervisor's
 * @param binderWatch must see each data binder
 */
public record StandaloneMvc(HandlerInterceptor interceptor, Consumer<WebDataBinder> binderWatch) {}
