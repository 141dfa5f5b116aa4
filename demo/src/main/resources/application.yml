bookend:
  transaction:
    enabled: true        # every other POST is one transaction too
  durable:
    enabled: true        # tickets survive a crash
  inbox:
    enabled: true        # a repeated webhook counts once
  cookie:
    same-site: none      # the widget keeps its session in another site's iframe,
    partitioned: true    # even where third-party cookies are blocked
  request-id:
    echo: true
  sql:
    enabled: true
  timing:
    include: phases
    server-timing: true
    exclude-paths: /backstage/**

management:
  endpoints:
    web:
      exposure:
        include: health, prometheus

server:
  servlet:
    session:
      tracking-modes: cookie

spring:
  application:
    name: box-office
  datasource:
    # A booking waits for a rival's lock on its seat, and on a busy machine H2's two seconds are too few.
    url: jdbc:h2:mem:${random.uuid};LOCK_TIMEOUT=30000;DB_CLOSE_DELAY=-1;DB_CLOSE_ON_EXIT=FALSE
  jpa:
    open-in-view: false
    hibernate:
      ddl-auto: none
  sql:
    init:
      mode: always
      encoding: UTF-8
  web:
    locale: en_GB
    locale-resolver: fixed
