package dev.bookend.durable;

record Ticket(long bookingId, String email) {}
