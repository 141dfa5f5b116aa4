package com.example.notes;

import org.springframework.data.repository.CrudRepository;

interface Notes extends CrudRepository<Note, Long> {}
