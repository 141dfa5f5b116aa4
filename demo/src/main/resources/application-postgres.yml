bookend:
  durable:
    initialize-schema: always
  inbox:
    initialize-schema: always
  idempotency:
    initialize-schema: always

spring:
  datasource:
    url: jdbc:postgresql://127.0.0.1:5432/boxoffice
    username: postgres
