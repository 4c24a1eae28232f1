-- Counts n-grams and predicts the next word, in the first chapter of the King James Bible. One
-- self-index answers for every n, with no table of n-grams.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/ngrams.sql

CREATE TABLE texts(id INTEGER PRIMARY KEY, fm);
INSERT INTO texts SELECT 1, fm_build(word, pos) FROM seq_tokens('
    In the beginning God created the heaven and the earth. And the earth was without form, and
    void; and darkness was upon the face of the deep. And the Spirit of God moved upon the face of
    the waters. And God said, Let there be light: and there was light. And God saw the light,
    that it was good: and God divided the light from the darkness. And God called the light
    Day, and the darkness he called Night. And the evening and the morning were the first day.
    And God said, Let there be a firmament in the midst of the waters, and let it divide the
    waters from the waters. And God made the firmament, and divided the waters which were under
    the firmament from the waters which were above the firmament: and it was so. And God called
    the firmament Heaven. And the evening and the morning were the second day. And God said, Let
    the waters under the heaven be gathered together unto one place, and let the dry land appear:
    and it was so. And God called the dry land Earth; and the gathering together of the waters
    called he Seas: and God saw that it was good. And God said, Let the earth bring forth grass,
    the herb yielding seed, and the fruit tree yielding fruit after his kind, whose seed is in
    itself, upon the earth: and it was so. And the earth brought forth grass, and herb yielding
    seed after his kind, and the tree yielding fruit, whose seed was in itself, after his kind: and
    God saw that it was good. And the evening and the morning were the third day. And God said,
    Let there be lights in the firmament of the heaven to divide the day from the night; and let
    them be for signs, and for seasons, and for days, and years: And let them be for lights in the
    firmament of the heaven to give light upon the earth: and it was so. And God made two great
    lights; the greater light to rule the day, and the lesser light to rule the night: he made the
    stars also. And God set them in the firmament of the heaven to give light upon the earth,
    And to rule over the day and over the night, and to divide the light from the darkness: and
    God saw that it was good. And the evening and the morning were the fourth day. And God said,
    Let the waters bring forth abundantly the moving creature that hath life, and fowl that may
    fly above the earth in the open firmament of heaven. And God created great whales, and every
    living creature that moveth, which the waters brought forth abundantly, after their kind, and
    every winged fowl after his kind: and God saw that it was good. And God blessed them, saying,
    Be fruitful, and multiply, and fill the waters in the seas, and let fowl multiply in the earth.
    And the evening and the morning were the fifth day. And God said, Let the earth bring forth
    the living creature after his kind, cattle, and creeping thing, and beast of the earth after
    his kind: and it was so. And God made the beast of the earth after his kind, and cattle after
    their kind, and every thing that creepeth upon the earth after his kind: and God saw that it
    was good. And God said, Let us make man in our image, after our likeness: and let them have
    dominion over the fish of the sea, and over the fowl of the air, and over the cattle, and over
    all the earth, and over every creeping thing that creepeth upon the earth. So God created man
    in his own image, in the image of God created he him; male and female created he them. And God
    blessed them, and God said unto them, Be fruitful, and multiply, and replenish the earth, and
    subdue it: and have dominion over the fish of the sea, and over the fowl of the air, and over
    every living thing that moveth upon the earth. And God said, Behold, I have given you every
    herb bearing seed, which is upon the face of all the earth, and every tree, in the which is the
    fruit of a tree yielding seed; to you it shall be for meat. And to every beast of the earth,
    and to every fowl of the air, and to every thing that creepeth upon the earth, wherein there is
    life, I have given every green herb for meat: and it was so. And God saw every thing that he
    had made, and, behold, it was very good. And the evening and the morning were the sixth day.
');

-- How often each beginning of a phrase occurs.
WITH phrase AS (SELECT * FROM seq_tokens('And God said, Let there be light'))
SELECT word, fm_count('texts.fm#1', json_group_array(word) OVER (ORDER BY pos)) FROM phrase;
-- and|97
-- god|28
-- said|10
-- let|8
-- there|3
-- be|3
-- light|1

-- The commonest phrases of four words. Each is a shorter one and what follows it.
WITH RECURSIVE grams(terms, count) AS (
    SELECT DISTINCT json_array(value), NULL FROM json_each(fm_extract('texts.fm#1'))
    UNION ALL
    SELECT json_insert(terms, '$[#]', next.value), next.count
    FROM grams, fm_next('texts.fm#1', terms) AS next
    WHERE json_array_length(terms) < 4
)
SELECT terms, count FROM grams WHERE json_array_length(terms) = 4 ORDER BY count DESC, terms LIMIT 3;
-- ["and","god","said","let"]|8
-- ["after","his","kind","and"]|6
-- ["and","it","was","so"]|6

-- The likeliest words after "behold, the face of the". The text lacks that phrase, so back off to
-- the longest ending that it has.
WITH phrase AS (SELECT * FROM seq_tokens('Behold, the face of the')),
ending AS (
    SELECT pos, length FROM fm_longest('texts.fm#1', (SELECT json_group_array(word) FROM phrase))
    ORDER BY pos DESC LIMIT 1
),
context(terms) AS (
    SELECT json_group_array(word) FROM phrase, ending WHERE phrase.pos > ending.pos - length
)
SELECT terms, value, round(1.0 * count / fm_count('texts.fm#1', terms), 2)
FROM context, fm_next('texts.fm#1', terms) ORDER BY count DESC, value;
-- ["the","face","of","the"]|deep|0.5
-- ["the","face","of","the"]|waters|0.5

-- Writes on from "god said", always with the likeliest word after the last two.
WITH RECURSIVE story(step, before, word) AS (
    VALUES (0, NULL, 'god'), (1, 'god', 'said')
    UNION ALL
    SELECT step + 1, word, (SELECT value FROM fm_next('texts.fm#1', json_array(before, word))
                            ORDER BY count DESC, value LIMIT 1)
    FROM story WHERE step BETWEEN 1 AND 7
)
SELECT group_concat(word, ' ') FROM story;
-- god said let the earth and the evening and
