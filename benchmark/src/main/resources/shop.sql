create table product (id bigint primary key, name varchar(100) not null, cents int not null);
insert into product select n, 'Product ' || n, 100 * n from generate_series(1, 100) n;

create sequence purchase_seq increment by 50;
create table purchase (id bigint primary key, customer varchar(100) not null, cents int not null);
create table purchase_items (purchase_id bigint not null references purchase, items varchar(100) not null);
