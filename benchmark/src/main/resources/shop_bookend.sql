drop schema if exists shop_bookend cascade;
create schema shop_bookend;
