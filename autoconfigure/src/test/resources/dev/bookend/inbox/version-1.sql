-- Rows of version 1, which every later release must recognize. Never change this file.
-- The source "payments" and the id "evt_1":
insert into bookend_inbox (id, version, created_at) values ('99a1e436bccb482a35cf16440ed93090', 1, 4102444800000);
-- The source "büro" and the id "Grüße: 🎟 ", with the blank at its end:
insert into bookend_inbox (id, version, created_at) values ('78231c2ceda6c142b8e3fe6ab6a10893', 1, 4102444800000);
