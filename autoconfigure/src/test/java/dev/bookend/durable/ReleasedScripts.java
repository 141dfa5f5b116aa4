package dev.bookend.durable;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

/** The scripts with which the first release made its table. */
final class ReleasedScripts {

    private ReleasedScripts() {}

    static void run(DataSource dataSource, String script, UnaryOperator<String> change) {
        try {
            String sql = new ClassPathResource("released/" + script, ReleasedScripts.class)
                    .getContentAsString(StandardCharsets.UTF_8);
            new ResourceDatabasePopulator(
                            new ByteArrayResource(change.apply(sql).getBytes(StandardCharsets.UTF_8)))
                    .execute(dataSource);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }
}
