insert into bookend_idempotency
    (id, version, fingerprint, attempt, request_id, created_at, status, redirected, headers, messages)
values ('658f1416622be450129ff2be82f6bb61', 1, 'e9b7f1d1a167979bf83b433c39065991', '0b6f3c1e-5d0a-4f57-9a41-7c2e8d9b6a10', 'fixture',
    4102444800000, 201, false,
    'Content-Type=text%2Fplain%3Bcharset%3DUTF-8&Link=%3C%2Fa%3Fb%3Dc%26d%3E%3B+rel%3Dnext&Link=%3C%2Fe%3E', '');
