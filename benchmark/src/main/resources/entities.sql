create sequence remark_seq start with 1000 increment by 50;
create table remark (id bigint primary key, topic int not null, stars int not null, text varchar(100) not null);
create index remark_topic on remark (topic);
insert into remark select x, 1, mod(x, 5), 'Remark ' || x from system_range(1, 200);
