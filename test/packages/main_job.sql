-- The main job, for every client: load a table, and compare access, rank and select with a plain one.
CREATE TABLE plain(page);
WITH RECURSIVE numbers(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM numbers LIMIT 50000)
INSERT INTO plain SELECT 5000 / (1 + i * i % 4999) FROM numbers;

CREATE VIRTUAL TABLE clicks USING seq(page);
INSERT INTO clicks SELECT page FROM plain;

-- Long, similar texts. They start differently, so only libzstd can make them small.
CREATE TABLE plain_lines AS
SELECT rowid || replace(hex(zeroblob(8)), '00', ' GET /shop/page-' || page || '.html 200') AS line
FROM plain LIMIT 2000;
CREATE VIRTUAL TABLE lines USING seq(line TEXT);
INSERT INTO lines SELECT line FROM plain_lines;
INSERT INTO seq_optimize VALUES ('lines');

PRAGMA trusted_schema = ON; -- newer shells turn it off, and the view reads a table by its name
CREATE VIEW verdict AS
SELECT sum(seq_access('clicks.page', pos) IS page AND seq_rank('clicks.page', page, pos) IS n
           AND seq_select('clicks.page', page, n) IS pos) || ' right, ' || CASE
    WHEN (SELECT count(*) FROM lines NATURAL JOIN plain_lines WHERE lines.rowid = plain_lines.rowid) <> 2000
        THEN 'but the texts differ'
    WHEN (SELECT 4 * total(length(data)) NOT BETWEEN 1 AND (SELECT sum(length(line)) FROM plain_lines)
          FROM lines_chunks) THEN 'but the texts are not compressed'
    ELSE seq_check('clicks') END
FROM (SELECT rowid AS pos, page, row_number() OVER (PARTITION BY page ORDER BY rowid) AS n FROM plain);
