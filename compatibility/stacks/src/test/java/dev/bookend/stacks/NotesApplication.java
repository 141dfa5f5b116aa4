package dev.bookend.stacks;

import dev.bookend.flash.Flash;
import dev.bookend.transaction.RequestTransaction;
import jakarta.persistence.EntityManager;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.QueryParam;
import java.util.function.Consumer;
import org.glassfish.jersey.server.ResourceConfig;
import org.hibernate.cfg.AvailableSettings;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;
import org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.dao.DataAccessException;
import org.springframework.data.rest.core.annotation.HandleAfterCreate;
import org.springframework.data.rest.core.annotation.RepositoryEventHandler;
import org.springframework.graphql.data.method.annotation.Argument;
import org.springframework.graphql.data.method.annotation.MutationMapping;
import org.springframework.http.ResponseEntity;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** One application with each way to write a handler. All of them save a {@link Note}. */
@AutoConfigurationPackage
@Import({
    NotesApplication.NoteService.class,
    NotesApplication.RestEvents.class,
    NotesApplication.Mutations.class,
    NotesApplication.Resource.class,
    NotesApplication.Handlers.class
})
class NotesApplication {

    private static final ThreadLocal<String> TENANT = ThreadLocal.withInitial(() -> "house");

    @Bean
    static HibernatePropertiesCustomizer tenants() {
        return properties -> properties.put(
                AvailableSettings.MULTI_TENANT_IDENTIFIER_RESOLVER, new CurrentTenantIdentifierResolver<String>() {
                    @Override
                    public String resolveCurrentTenantIdentifier() {
                        return TENANT.get();
                    }

                    @Override
                    public boolean validateExistingCurrentSessions() {
                        return false;
                    }
                });
    }

    @Bean
    static ResourceConfig jersey() {
        return new ResourceConfig(Resource.class);
    }

    @Bean
    static Consumer<String> saver(NoteService notes) {
        return notes::save;
    }

    @Bean
    static RouterFunction<ServerResponse> functional(NoteService notes) {
        return RouterFunctions.route()
                .POST("/functional", request -> {
                    notes.save(request.param("text").orElseThrow());
                    return ServerResponse.async(
                            Mono.just(ServerResponse.status(422).build()));
                })
                .build();
    }

    static class NoteService {

        private final Notes notes;

        NoteService(Notes notes) {
            this.notes = notes;
        }

        @Transactional
        public Note save(String text) {
            if (text.isEmpty()) {
                throw new IllegalArgumentException("No text");
            }
            Note note = new Note();
            note.text = text;
            return notes.save(note);
        }
    }

    @RepositoryEventHandler
    static class RestEvents {

        @HandleAfterCreate
        public void created(Note note) {
            if (note.text.startsWith("refused")) {
                throw new IllegalStateException("Planned");
            }
        }
    }

    @Controller
    record Mutations(NoteService notes) {

        @MutationMapping
        String save(@Argument String text) {
            return notes.save(text).text;
        }
    }

    @Path("/notes")
    public static class Resource {

        private final NoteService notes;

        Resource(NoteService notes) {
            this.notes = notes;
        }

        @POST
        @RequestTransaction
        public void save(@QueryParam("text") String text) {
            notes.save(text);
            throw new IllegalStateException("Planned");
        }
    }

    @Controller
    record Handlers(NoteService notes, TransactionTemplate transactions, EntityManager entities, Flash flash) {

        @PostMapping("/mono")
        @ResponseBody
        Mono<String> mono(String text) {
            return Mono.fromCallable(() -> notes.save(text)).then(Mono.error(new IllegalStateException("Planned")));
        }

        @PostMapping("/flux")
        @ResponseBody
        Flux<String> flux(String text) {
            notes.save(text);
            return Flux.error(new IllegalStateException("Planned"));
        }

        @RequestMapping("/tenant")
        @ResponseBody
        String tenant(String text, String tenant, boolean template) {
            TENANT.set(tenant);
            try {
                if (!template) {
                    return notes.save(text).tenant;
                }
                Note note = new Note();
                note.text = text;
                transactions.executeWithoutResult(status -> entities.persist(note));
                return note.tenant;
            } finally {
                TENANT.remove();
            }
        }

        @ExceptionHandler
        ResponseEntity<String> refused(DataAccessException exception) {
            return ResponseEntity.internalServerError().body(exception.getMessage());
        }

        @RequestMapping("/flash")
        @ResponseBody
        String flash(String text, String event, HttpServletResponse response) {
            flash.success(text);
            if (event != null) {
                response.setHeader("HX-Trigger", event);
            }
            return "";
        }

        @GetMapping("/mustache")
        String mustache() {
            return "messages";
        }
    }
}
