# No value here is a default.
bookend:
  enabled: false
  max-buffer: 64KB
  max-spill: 100MB
  outcome:
    failure-status: 500
  request-id:
    header: X-Correlation-Id
    trust-incoming: true
    echo: true
    in-errors: true
  sql:
    enabled: true
    repeat-threshold: 5
  timing:
    enabled: false
    exclude-paths:
      - /ping
      - /assets/**
    include:
      - client
      - user_agent
    sample-rate: 0.25
    slow-threshold: 500ms
    stuck-threshold: 10s
    pattern: took {duration_ms} ms
    server-timing: true
    mask-path: all
    duration-header: X-Took
  after-response:
    enabled: false
    concurrency: 2
    queue-capacity: 50
    max-waiting: 7
    stall-timeout: 4s
    shutdown-timeout: 3s
  inbox:
    enabled: true
    retention: 7d
    initialize-schema: never
  idempotency:
    enabled: true
    retention: 7200s
    wait: 3s
    initialize-schema: never
  transaction:
    deadline: 25s
    inner-lock-timeout: 5s
    enabled: true
    methods:
      - POST
      - GET
    exclude-paths:
      - /webhooks/**
      - /import
    timeout: 20s
    early-flush: false
    lazy-connection: false
  cookie:
    enabled: false
    same-site: none
    partitioned: true
    legacy-browsers: true
    rules:
      - name: SESSION
        same-site: strict
        http-only: true
      - name: cart_*
        secure: true
        partitioned: false
  flash:
    enabled: false
    store: cookie
    secrets:
      - the-first-secret-of-at-least-32-characters
      - the-other-secret-of-at-least-32-characters
    cookie-name: notes
    max-age: 60s
    withdraw:
      - success
      - info
    htmx: true
  durable:
    enabled: true
    initialize-schema: never
    attempts: 3
    backoff: 2s
    poll-interval: 1s
    heartbeat: 4s
    concurrency: 1
    shutdown-timeout: 7s
    auto-startup: false
    use-application-scheduler: false
    tasks:
      mail:
        attempts: 2
        backoff: 3s
        timeout: 9s
        concurrency: 2
