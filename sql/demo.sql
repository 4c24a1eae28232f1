-- The King James Bible, a word to a row. `./bootstrap demo` writes kjv.txt and runs this.
.mode box

CREATE VIRTUAL TABLE bible USING seq(word TEXT);
.import kjv.txt bible

SELECT seq_access('bible.word', 500000) AS "word 500,000",
       seq_rank('bible.word', 'lord', 500000) AS """lord"" up to there",
       seq_select('bible.word', 'jesus', 1) AS "first ""jesus""";

CREATE TABLE plain AS SELECT word FROM bible;
CREATE INDEX plain_word ON plain(word);

SELECT seq_length('bible') AS words,
       round(seq_info('bible') ->> 'entropy', 2) AS "entropy, bits a word",
       round(8.0 * sum(pgsize) FILTER (WHERE name LIKE 'bible%') / seq_length('bible'), 2)
           AS "seq table",
       round(8.0 * sum(pgsize) FILTER (WHERE name LIKE 'plain%') / seq_length('bible'), 2)
           AS "table + index"
FROM dbstat;
