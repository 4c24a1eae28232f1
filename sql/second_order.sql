-- A second sort order of a table, as a permutation: page through it, and find a row's place in it,
-- with no index and no OFFSET.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/second_order.sql

CREATE TABLE players(id INTEGER PRIMARY KEY, name TEXT, score INTEGER);
INSERT INTO players(name, score) VALUES
    ('ada', 70), ('ben', 95), ('cy', 40), ('dee', 88), ('eve', 61), ('flo', 99);

-- Row k holds the id of the k-th best player.
CREATE VIRTUAL TABLE by_score USING seq(id);
INSERT INTO by_score SELECT id FROM players ORDER BY score DESC;

-- Who is third?
SELECT name FROM players WHERE id = perm_apply('by_score.id', 3);
-- dee

-- Where does each player stand?
SELECT name, perm_inverse('by_score.id', id) FROM players WHERE name IN ('ada', 'flo');
-- ada|4
-- flo|1

-- The same as a blob. A permutation's powers take the same time for any exponent.
SELECT seq_json(p), perm_power(p, 1, 2), perm_power(p, 1, 1000000000001)
FROM (SELECT perm_build(id, -score) AS p FROM players);
-- [6,2,4,1,5,3]|3|6
