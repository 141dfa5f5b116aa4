package dev.bookend.demo.boxoffice;

/** The event of a booking. Its durable listeners hear of it only if the booking is committed. */
public record SeatsBooked(long bookingId) {}
