create sequence booking_seq increment by 50;
create table booking (id bigint primary key, account varchar(20) not null, text varchar(100) not null);
