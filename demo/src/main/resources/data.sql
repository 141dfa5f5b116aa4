-- For H2 and PostgreSQL. It runs at every start, and fills only empty tables.
insert into shows (id, title, genre, venue, poster, price, starts_at, blurb)
select * from (values
    (1, 'The Last Lighthouse', 'Drama', 'Gullwing Playhouse', 'lighthouse', 28, current_date + 9 + time '19:30:00',
     'On the night before the lamp is switched off for good, a ship that sank forty years ago signals for the harbour.'),
    (2, 'Midnight Brass', 'Jazz', 'The Copper Cellar', 'brass', 22, current_date + 12 + time '22:00:00',
     'Seven horns, one double bass and no set list. The band plays until the last tram has gone.'),
    (3, 'Paper Moons', 'Puppetry', 'Quince Yard Theatre', 'moons', 14, current_date + 16 + time '15:00:00',
     'A town runs out of nights and folds its own. Shadow puppets for everyone over five.'),
    (4, 'Slack Water', 'Dance', 'Saltmarsh Hall', 'water', 32, current_date + 23 + time '20:00:00',
     'Twelve dancers on a flooded stage, in the hour between two tides. The front row will get wet.')
) as programme
where not exists (select 1 from shows);

-- Some seats of each show are sold already.
insert into bookings (id, show_id, email, total)
select id, id, 'door@example.com', 0 from shows
where not exists (select 1 from bookings);

insert into booked_seats (booking_id, show_id, seat)
select shows.id, shows.id, seat
from shows cross join (values
    ('A4', 1), ('A5', 1), ('A6', 1), ('A7', 1), ('B2', 3), ('B3', 3), ('B5', 1), ('B6', 1), ('B7', 1), ('B9', 4),
    ('B10', 4), ('C7', 2), ('C8', 2), ('D1', 1), ('D2', 1), ('D5', 3), ('D6', 3), ('E8', 1), ('E9', 1), ('F3', 2),
    ('F4', 2)
) as sold (seat, first_show)
where shows.id >= first_show and not exists (select 1 from booked_seats);
