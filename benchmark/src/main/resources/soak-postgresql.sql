drop schema if exists bookend_soak cascade;
create schema bookend_soak;
create sequence booking_seq increment by 50;
create table booking (id bigint primary key, serial int not null);
