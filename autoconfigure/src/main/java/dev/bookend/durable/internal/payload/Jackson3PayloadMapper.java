package dev.bookend.durable.internal.payload;

import dev.bookend.durable.internal.payload.PayloadMapper.Step;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.cfg.EnumFeature;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.json.JsonMapper;

/** The Jackson of Spring Boot 4. */
final class Jackson3PayloadMapper implements PayloadMapper {

    private final JsonMapper mapper = JsonMapper.builder()
            .findAndAddModules()
            // An object without visible properties must not be stored as {}, which would lose its state.
            .enable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
            // The following settings make it write and read as Jackson 2 does, and keep the zone of a time.
            .enable(MapperFeature.ALLOW_FINAL_FIELDS_AS_MUTATORS)
            .disable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .disable(EnumFeature.READ_ENUMS_USING_TO_STRING, EnumFeature.WRITE_ENUMS_USING_TO_STRING)
            .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
            .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE, DateTimeFeature.ONE_BASED_MONTHS)
            .build();

    @Override
    public byte[] write(Object value, Type type) throws IOException {
        try {
            return mapper.writerFor(mapper.constructType(type)).writeValueAsBytes(value);
        } catch (JacksonException ex) {
            throw new IOException(ex.getMessage(), ex);
        }
    }

    @Override
    public @Nullable Object read(byte[] json, Type type, @Nullable Numbers numbers) throws IOException {
        try {
            ObjectReader reader = mapper.readerFor(mapper.constructType(type));
            if (numbers != null && numbers.longs()) {
                reader = reader.with(DeserializationFeature.USE_LONG_FOR_INTS);
            }
            if (numbers != null && numbers.decimals()) {
                reader = reader.with(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);
            }
            return reader.readValue(json);
        } catch (JacksonException ex) {
            throw new IOException(ex.getMessage(), ex);
        }
    }

    @Override
    public boolean isAboutTheType(IOException failure) {
        return failure.getCause() instanceof InvalidDefinitionException;
    }

    @Override
    public List<Step> pathOf(IOException failure) {
        if (failure.getCause() instanceof JacksonException jackson) {
            return jackson.getPath().stream()
                    .map(step -> new Step(step.from(), step.getPropertyName()))
                    .toList();
        }
        return List.of();
    }
}
