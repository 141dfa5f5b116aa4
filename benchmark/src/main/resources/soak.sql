create table booking (id bigint generated always as identity primary key, serial int not null);
