package dev.bookend.sql;

import dev.bookend.idempotency.Idempotent;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.SequenceGenerator;
import jakarta.persistence.TableGenerator;
import jakarta.servlet.http.HttpSession;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.annotations.BatchSize;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.PageRequest;
import org.springframework.data.domain.Sort;
import org.springframework.data.jpa.repository.support.SimpleJpaRepository;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Handlers that repeat statements through Hibernate and Spring Data, for good reasons and for bad ones. */
@RestController
@AutoConfigurationPackage
class Library {

    static final int ROWS = 120;

    private final EntityManager entities;

    private final SimpleJpaRepository<Book, Long> books;

    Library(EntityManager entities) {
        this.entities = entities;
        this.books = new SimpleJpaRepository<>(Book.class, entities);
    }

    @PostMapping("/fill")
    void fill() {
        for (long id = 1; id <= ROWS; id++) {
            Author author = new Author();
            author.id = id;
            entities.persist(author);
            Book book = new Book();
            book.author = author;
            books.save(book);
        }
    }

    @PostMapping("/save-all")
    void saveAll() {
        books.saveAll(Stream.generate(Book::new).limit(12).toList());
    }

    @PostMapping("/table-ids")
    void tableIds() {
        Stream.generate(Loan::new).limit(12).forEach(entities::persist);
    }

    @PostMapping("/batch-fetch")
    void batchFetch() {
        books.findAll().forEach(book -> Hibernate.initialize(book.author));
    }

    @PostMapping("/chunks")
    void chunks() {
        for (long first = 1; first <= ROWS; first += 10) {
            books.findAllById(LongStream.range(first, first + 10).boxed().toList());
        }
    }

    @PostMapping("/pages")
    void pages() {
        Page<Book> page = books.findAll(PageRequest.of(0, 5, Sort.by("id")));
        while (page.hasNext()) {
            page = books.findAll(page.nextPageable());
        }
    }

    @PostMapping("/keyset")
    void keyset() {
        for (long after = 0; after < ROWS; after += 5) {
            entities.createQuery("from SqlBook where title = :title and id > :after order by id", Book.class)
                    .setParameter("title", "untitled")
                    .setParameter("after", after)
                    .setMaxResults(5)
                    .getResultList();
        }
    }

    @PostMapping("/two-loops")
    void twoLoops() {
        for (long id = 1; id <= 12; id++) {
            books.findById(id);
        }
        for (long id = 1; id <= 12; id++) {
            books.existsById(id);
        }
    }

    @PostMapping("/latest-of-each")
    void latestOfEach() {
        books.findAll(PageRequest.of(0, 12))
                .forEach(book -> entities.createQuery(
                                "from SqlBook where author = :author and title in ('a', 'b') order by id desc",
                                Book.class)
                        .setParameter("author", book.author)
                        .setMaxResults(1)
                        .getResultList());
    }

    @PostMapping("/count-of-each")
    void countOfEach() {
        books.findAll(PageRequest.of(0, 12)).forEach(book -> books.existsById(book.id));
    }

    @PostMapping("/keyed")
    @Idempotent
    void keyed(HttpSession session) {
        session.setAttribute("seen", true);
        Author author = new Author();
        author.id = System.nanoTime();
        entities.persist(author);
    }

    @Entity(name = "SqlAuthor")
    @BatchSize(size = 10)
    public static class Author {

        @Id
        Long id;

        String name;
    }

    @Entity(name = "SqlBook")
    public static class Book {

        @Id
        @GeneratedValue(generator = "sql_book_ids")
        @SequenceGenerator(name = "sql_book_ids", sequenceName = "sql_book_ids", allocationSize = 1)
        Long id;

        String title = "untitled";

        @ManyToOne(fetch = FetchType.LAZY)
        Author author;
    }

    @Entity(name = "SqlLoan")
    public static class Loan {

        @Id
        @GeneratedValue(strategy = GenerationType.TABLE, generator = "sql_loan_ids")
        @TableGenerator(name = "sql_loan_ids", table = "sql_loan_ids", allocationSize = 1)
        Long id;
    }
}
