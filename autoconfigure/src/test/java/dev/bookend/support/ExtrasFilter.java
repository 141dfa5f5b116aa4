package dev.bookend.support;

import java.util.Arrays;
import java.util.List;
import org.springframework.boot.autoconfigure.AutoConfigurationImportFilter;
import org.springframework.boot.autoconfigure.AutoConfigurationMetadata;
import org.springframework.context.EnvironmentAware;
import org.springframework.core.env.Environment;

/**
 * Leaves out the auto-configurations of each {@link Extra} that {@code test.extras} does not name, and Bookend's own if
 * {@code test.bookend} is false. It goes by package, since class names differ between Boot 3 and 4.
 */
public class ExtrasFilter implements AutoConfigurationImportFilter, EnvironmentAware {

    private Environment environment;

    @Override
    public void setEnvironment(Environment environment) {
        this.environment = environment;
    }

    @Override
    public boolean[] match(String[] classes, AutoConfigurationMetadata metadata) {
        boolean[] keep = new boolean[classes.length];
        for (int i = 0; i < classes.length; i++) {
            keep[i] = classes[i] != null && wanted(classes[i]);
        }
        return keep;
    }

    private boolean wanted(String name) {
        if (name.startsWith("dev.bookend.")) {
            return environment.getProperty("test.bookend", Boolean.class, true);
        }
        List<String> extras = List.of(environment.getProperty("test.extras", "").split(","));
        return Arrays.stream(Extra.values()).allMatch(extra -> extras.contains(extra.name()) || !extra.owns(name));
    }
}
