create table if not exists notes (id varchar(32) primary key, created_at bigint not null);
