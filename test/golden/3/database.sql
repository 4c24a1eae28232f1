-- What database.db was made by, in the sqlite3 shell. The tables named plain_* hold the answers.
PRAGMA page_size = 1024;
PRAGMA secure_delete = OFF;

CREATE TABLE plain_rows(a INTEGER, up INTEGER, saw INTEGER, w TEXT);
WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 700)
INSERT INTO plain_rows(rowid, a, up, saw, w)
SELECT iif(i < 300, i - 100, i * 3), nullif(i * i % 1009 % (1 + i % 90) - 5, 7), i / 9 << 40, i % 120,
       iif(i % 50, char(97 + i % 5, 233) || (i * 7 % 31), NULL)
FROM s;

CREATE VIRTUAL TABLE t USING seq(
  a, up, saw layout=runs, w TEXT, a_select layout=select sample=4, a_access layout=access,
  a_compact layout=compact, a_archive layout=archive, a_dense partition=dense lmin=5,
  a_sparse partition=sparse, a_optimal partition=optimal classes=3, segment_rows=256);
INSERT INTO t(rowid, a, up, saw, w, a_select, a_access, a_compact, a_archive, a_dense, a_sparse, a_optimal)
SELECT rowid, a, up, saw, w, a, a, a, a, a, a, a FROM plain_rows;
SELECT seq_optimize('t');

-- These stay in the log: a removed row, a changed one, an added one, and one that is taken back.
DELETE FROM t WHERE rowid = 17;
DELETE FROM plain_rows WHERE rowid = 17;
UPDATE t SET w = 'it''s "new"', saw = NULL WHERE rowid = 40;
UPDATE plain_rows SET w = 'it''s "new"', saw = NULL WHERE rowid = 40;
INSERT INTO t(rowid, up) VALUES (5000, -9223372036854775808), (5001, 1);
INSERT INTO plain_rows(rowid, up) VALUES (5000, -9223372036854775808);
DELETE FROM t WHERE rowid = 5001;

-- Elements that are equal modulo 7 are united, and then in the log two sets and a new element.
CREATE VIRTUAL TABLE s USING seq_sets;
INSERT INTO s SELECT rowid, rowid % 7 FROM plain_rows WHERE rowid >= 0;
SELECT seq_optimize('s');
INSERT INTO s VALUES (12, 9), (9000, 3);
CREATE TABLE plain_sets(element INTEGER PRIMARY KEY, root);
INSERT INTO plain_sets SELECT rowid, iif(rowid % 7 = 5, 2, rowid % 7) FROM plain_rows
WHERE rowid >= 0 UNION ALL SELECT 9000, 3;

CREATE TABLE plain_text(pos INTEGER PRIMARY KEY, v, w, place);
INSERT INTO plain_text(v, w, place)
SELECT a, w, row_number() OVER (ORDER BY a, rowid) FROM plain_rows WHERE a + length(w) NOT NULL
ORDER BY rowid;
CREATE TABLE blobs(id INTEGER PRIMARY KEY, blob);
INSERT INTO blobs SELECT 1, seq_build(v, pos) FROM plain_text;
INSERT INTO blobs SELECT 2, seq_recode(perm_build(place, pos), 'power=4') FROM plain_text;
INSERT INTO blobs SELECT 3, rel_build(pos / 4, v) FROM plain_text;
INSERT INTO blobs SELECT 4, fm_build(w, pos) FROM plain_text;

-- Decimals with exceptions, any doubles, dates in mixed spellings, and dates that stay words.
CREATE TABLE plain_typed(id INTEGER PRIMARY KEY, price REAL, ratio NUMERIC, paid BOOLEAN, at TEXT, day TEXT);
INSERT INTO plain_typed
SELECT pos * 2, iif(pos % 41, nullif(v, 3) / 100.0 + iif(pos % 9, 0, 0.1), 1e999), v / 7.0, v > 9,
       strftime(iif(pos % 5, '%Y-%m-%dT%H:%M:%f', '%Y-%m-%d %H:%M'), 1600000000 + pos / 2 * 977, 'unixepoch')
         || iif(pos < 200, '+02:00', iif(pos % 3, 'Z', '')),
       iif(pos = 500, '23:59', date(1600000000 + v * 86400, 'unixepoch'))
FROM plain_text;
CREATE VIRTUAL TABLE typed USING seq(
  id INTEGER PRIMARY KEY AUTOINCREMENT, price REAL, ratio NUMERIC, paid BOOLEAN, at DATETIME, day TEXT,
  segment_rows=256);
INSERT INTO typed SELECT * FROM plain_typed;
INSERT INTO typed(id) VALUES (7000);
DELETE FROM typed WHERE id = 7000;
SELECT seq_optimize('typed');
UPDATE typed SET price = -0.25, at = '2020-02-29' WHERE id = 40;
UPDATE plain_typed SET price = -0.25, at = '2020-02-29' WHERE id = 40;

-- The fast layout, and a cap on merges.
CREATE VIRTUAL TABLE quick USING seq(v, w TEXT, layout=fast, segment_rows=256, merge_rows=100);
INSERT INTO quick SELECT v, w FROM plain_text ORDER BY pos;

-- Words as numbers, blobs, and the layouts that use the order of the rows. The view has the answers.
CREATE VIEW plain_forms AS
WITH RECURSIVE s(i, x) AS (SELECT 1, 1 UNION ALL SELECT i + 1, x * 48271 % 2147483647 FROM s WHERE i < 1500)
SELECT i AS id, printf('%08x-%04X', x, x % 65521) AS token,
       CAST(iif(i % 40, printf('%.*c', i % 60, char(x % 128 + 1)), NULL) AS BLOB) AS bytes,
       i / 40 * 7 % 5 AS spell, iif(i % 97, 200, x % 9) AS status, (i + i / 200) % 23 AS sensor,
       printf('{"n":%d,"note":"%.900c","x":%d}', i * 7 % 1500, char(97 + i % 3), x) AS line
FROM s;
CREATE VIRTUAL TABLE forms USING seq(
  id INTEGER PRIMARY KEY, token TEXT, spell layout=repeats, status layout=sparse, sensor layout=cyclic);
INSERT INTO forms SELECT id, token, spell, status, sensor FROM plain_forms;

-- These are in blocks of zstd, the lines with a sample. Their bytes differ between its versions.
CREATE VIRTUAL TABLE blocks USING seq(id INTEGER PRIMARY KEY, bytes BLOB, line TEXT);
INSERT INTO blocks SELECT id, bytes, line FROM plain_forms WHERE id < 1499;
INSERT INTO blocks SELECT id, bytes, line FROM plain_forms WHERE id >= 1499;

-- A table that has its columns from another, and erased words in its blocks.
CREATE VIRTUAL TABLE copied USING seq(from=blocks);
PRAGMA secure_delete = ON;
DELETE FROM copied WHERE id = 778;
PRAGMA secure_delete = OFF;

-- A log with restatements, runs of removed rows, a revised segment that keeps some, and a bookmark.
CREATE VIEW plain_restated AS
SELECT id, iif(id BETWEEN 601 AND 612, -spell, spell) AS v, iif(id = 1301, printf('%.33000c', 'x'), NULL) AS note
FROM plain_forms WHERE id BETWEEN 20 AND 1301 AND id != 606;
CREATE VIRTUAL TABLE restated USING seq(id INTEGER PRIMARY KEY, v, note TEXT, segment_rows=12);
INSERT INTO restated SELECT id, spell, NULL FROM plain_forms WHERE id <= 1296;
DELETE FROM restated WHERE id < 20 OR id = 606;
UPDATE restated SET v = -v WHERE id BETWEEN 601 AND 612;
INSERT INTO restated SELECT * FROM plain_restated WHERE id BETWEEN 1297 AND 1300;
INSERT INTO restated SELECT * FROM plain_restated WHERE id = 1301;

-- Erased words of each other form, first in a segment's record and then in the log, and a scrubbed row.
CREATE VIEW plain_erased AS
SELECT id, token, substr(token, 1, 1 + id % 9) || id AS name, datetime(1600000000 + id * 977 + status, 'unixepoch') AS at
FROM plain_forms WHERE id NOT IN (1, 700, 701, 900);
CREATE VIRTUAL TABLE erased USING seq(id INTEGER PRIMARY KEY, token TEXT UNIQUE, name TEXT, at DATETIME);
INSERT INTO erased SELECT id, token, substr(token, 1, 1 + id % 9) || id, datetime(1600000000 + id * 977 + status, 'unixepoch')
FROM plain_forms;
PRAGMA secure_delete = ON;
DELETE FROM erased WHERE id IN (1, 700);
INSERT INTO erased(id, name) VALUES (2000, 'taken back');
DELETE FROM erased WHERE id IN (701, 900, 2000);
