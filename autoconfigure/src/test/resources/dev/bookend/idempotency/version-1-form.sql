insert into bookend_idempotency
    (id, version, fingerprint, attempt, request_id, created_at, status, redirected, headers, body, messages)
values ('2306c16e7d18bd8ced26acb9281a9090', 1, 'f955d64524729e7844db4e627c04de8f', '6c1d7a52-93e4-4b08-8f6d-2a5b0c7e4d31', 'form',
    4102444800000, 302, true, 'Location=%2Fseats', X'', 'add%3Asuccess=Booked+for+Zo%C3%AB&now%3Ainfo=Only+here&add%3Aa%3Ab=1+%26+2');
