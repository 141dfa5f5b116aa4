-- created_at is in milliseconds since 1970.
create table if not exists bookend_inbox (
    id         varchar(32) not null,
    version    smallint not null,
    created_at bigint not null,
    primary key (id)
);

create index if not exists bookend_inbox_age on bookend_inbox (created_at);
