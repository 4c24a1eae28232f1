-- The King James Bible, a word to a row. `./bootstrap demo` writes kjv.txt, with a line such as
-- "Ge1:1 In the beginning ..." for each verse, and runs this.

.print '[1/4] Reading the verses'
CREATE TEMP TABLE lines(line);
.mode tabs
.import kjv.txt lines
.mode box

CREATE TABLE verses(id INTEGER PRIMARY KEY, name);
INSERT INTO verses SELECT rowid, substr(line, 1, instr(line, ' ') - 1) FROM lines;

.print '[2/4] Splitting them into words, and compressing those'
CREATE VIRTUAL TABLE bible USING seq(verse, word TEXT);
INSERT INTO bible
SELECT lines.rowid, word FROM lines, seq_tokens(substr(line, instr(line, ' '))) ORDER BY 1, pos;

.print '[3/4] Making a plain table and its index, to compare'
CREATE TABLE plain AS SELECT * FROM bible;
CREATE INDEX plain_word ON plain(word);

.print '[4/4] Querying'
.print
.print 'Access, rank and select'
SELECT seq_access('bible.word', 500000) AS "word 500,000",
       seq_rank('bible.word', 'lord', 500000) AS "'lord' up to there",
       seq_select('bible.word', 'jesus', 1) AS "first 'jesus'";

.print 'The best verses for "love thy neighbour", read back from the compressed column'
WITH best AS (
    SELECT doc, score FROM seq_docs('bible.word', 'bible.verse',
        (SELECT json_group_array(word) FROM seq_tokens('Love thy neighbour')))
    ORDER BY score DESC LIMIT 3
), hits AS (
    SELECT doc, score, seq_next('bible.word', 'love', seq_select('bible.verse', doc, 1) - 1) AS hit
    FROM best
)
SELECT name AS verse, round(score, 2) AS score,
       (SELECT group_concat(value, ' ') FROM seq_each('bible.word', hit - 2, hit + 4)) AS snippet
FROM hits JOIN verses ON id = doc ORDER BY score DESC;

.print 'Bits a word. The tables include the verse numbers and the vocabulary'
WITH size(words, entropy) AS (SELECT seq_length('bible.word'), seq_info('bible.word') ->> 'entropy')
SELECT words, round(entropy, 1) AS entropy,
       round(8.0 * sum(pgsize) FILTER (WHERE name GLOB 'bible*') / words, 1) AS "seq table",
       round(8.0 * sum(pgsize) FILTER (WHERE name GLOB 'plain*') / words, 1) AS "table + index"
FROM size, dbstat;
