-- For MySQL and MariaDB. created_at is in milliseconds since 1970.
create table if not exists bookend_inbox (
    id         varchar(32) not null,
    version    smallint not null,
    created_at bigint not null,
    primary key (id),
    index bookend_inbox_age (created_at)
) engine = InnoDB;
