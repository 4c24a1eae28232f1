-- The main job, for every client: load a table, and compare access, rank and select with a plain one.
CREATE TABLE plain(page);
WITH RECURSIVE numbers(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM numbers LIMIT 50000)
INSERT INTO plain SELECT 5000 / (1 + i * i % 4999) FROM numbers;

CREATE VIRTUAL TABLE clicks USING seq(page);
INSERT INTO clicks SELECT page FROM plain;

PRAGMA trusted_schema = ON; -- newer shells turn it off, and the view reads a table by its name
CREATE VIEW verdict AS
SELECT sum(seq_access('clicks.page', pos) IS page AND seq_rank('clicks.page', page, pos) IS n
           AND seq_select('clicks.page', page, n) IS pos) || ' right, ' || seq_check('clicks')
FROM (SELECT rowid AS pos, page, row_number() OVER (PARTITION BY page ORDER BY rowid) AS n FROM plain);
