package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.RequestHook;
import java.util.List;

/** Tells Actuator which hooks there are. It is a bean in servlet applications. */
@FunctionalInterface
public interface HookDirectory {

    /** The hooks, in their order. */
    List<RequestHook> allHooks();
}
