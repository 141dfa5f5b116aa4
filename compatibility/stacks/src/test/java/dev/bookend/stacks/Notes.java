package dev.bookend.stacks;

import org.springframework.data.repository.CrudRepository;

public interface Notes extends CrudRepository<Note, Long> {}
