package dev.bookend.durable;

import java.util.Map;

/** The tenant of a thread, and the bean that carries it. */
class Tenants implements DurableContext {

    static final ThreadLocal<String> CURRENT = new InheritableThreadLocal<>();

    static void as(String tenant, Runnable work) {
        CURRENT.set(tenant);
        try {
            work.run();
        } finally {
            CURRENT.remove();
        }
    }

    @Override
    public Map<String, String> capture() {
        String tenant = CURRENT.get();
        return tenant != null ? Map.of("tenant", tenant) : Map.of();
    }

    @Override
    public AutoCloseable restore(Map<String, String> captured) {
        CURRENT.set(captured.get("tenant"));
        return CURRENT::remove;
    }
}
