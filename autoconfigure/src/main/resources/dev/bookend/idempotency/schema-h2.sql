-- created_at is in milliseconds since 1970.
create table if not exists bookend_idempotency (
    id          varchar(32) not null,
    version     smallint not null,
    fingerprint varchar(32) not null,
    attempt     varchar(36) not null,
    request_id  varchar(128) not null,
    created_at  bigint not null,
    status      smallint,
    redirected  boolean,
    headers     character varying,
    body        binary varying,
    messages    character varying,
    primary key (id)
);

create index if not exists bookend_idempotency_age on bookend_idempotency (created_at);
