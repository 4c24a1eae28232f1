-- Queries a text that is indexed as several self-indexes, as the Python package's index_tokens stores
-- a large corpus.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/corpus_shards.sql
--
-- Its table is (id, start, weight, separator, fm), where `start` is the number of tokens before a shard.
-- A shard ends with a separator if its second half has one. Otherwise the next shard repeats its last
-- 10,000 tokens, and those are indexed once more with a weight of -1. So every match lies whole in some
-- shard, and the weighted counts add up. Here the overlap is 2 tokens, which is enough for phrases of 3.

CREATE TABLE shards(id INTEGER PRIMARY KEY, start, weight, fm);
WITH cuts(first, last, weight) AS (VALUES (1, 6, 1), (5, 6, -1), (5, 11, 1))
INSERT INTO shards SELECT NULL, first - 1, weight, (
    SELECT fm_build(value) FROM seq_unpack(x'0506070805060900050607', 'u8')
    WHERE pos BETWEEN first AND last) FROM cuts;

-- How often does the phrase 5 6 occur?
SELECT sum(weight * fm_count('shards.fm#' || id, '[5,6]')) FROM shards;
-- 3

-- Where?
SELECT DISTINCT start + pos FROM shards, fm_locate('shards.fm#' || id, '[5,6]') ORDER BY 1;
-- 1
-- 5
-- 9

-- What follows it?
SELECT value, sum(weight * count) FROM shards, fm_next('shards.fm#' || id, '[5,6]') GROUP BY value;
-- 7|2
-- 9|1

-- How long is the longest match that ends at each term of 9 5 6 9?
SELECT pos, max(length) FROM shards, fm_longest('shards.fm#' || id, '[9,5,6,9]') GROUP BY pos;
-- 1|1
-- 2|1
-- 3|2
-- 4|3
