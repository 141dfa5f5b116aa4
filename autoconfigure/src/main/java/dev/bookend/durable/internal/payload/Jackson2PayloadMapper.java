package dev.bookend.durable.internal.payload;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.exc.InvalidDefinitionException;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.bookend.durable.internal.payload.PayloadMapper.Step;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The Jackson of Spring Boot 3. */
final class Jackson2PayloadMapper implements PayloadMapper {

    private final JsonMapper mapper = JsonMapper.builder()
            .findAndAddModules()
            .enable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID)
            .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS, SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS)
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .disable(
                    DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
                    DeserializationFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
            .build();

    @Override
    public byte[] write(Object value, Type type) throws IOException {
        return mapper.writerFor(mapper.constructType(type)).writeValueAsBytes(value);
    }

    @Override
    public @Nullable Object read(byte[] json, Type type, @Nullable Numbers numbers) throws IOException {
        ObjectReader reader = mapper.readerFor(mapper.constructType(type));
        if (numbers != null && numbers.longs()) {
            reader = reader.with(DeserializationFeature.USE_LONG_FOR_INTS);
        }
        if (numbers != null && numbers.decimals()) {
            reader = reader.with(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);
        }
        return reader.readValue(json);
    }

    @Override
    public boolean isAboutTheType(IOException failure) {
        return failure instanceof InvalidDefinitionException;
    }

    @Override
    public List<Step> pathOf(IOException failure) {
        if (failure instanceof JsonMappingException jackson) {
            return jackson.getPath().stream()
                    .map(step -> new Step(step.getFrom(), step.getFieldName()))
                    .toList();
        }
        return List.of();
    }
}
