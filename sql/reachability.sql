-- Reachability in a graph that is held once and walked in both directions.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/reachability.sql

CREATE TABLE includes(file INTEGER, header INTEGER);
INSERT INTO includes VALUES (1, 2), (1, 3), (2, 4), (3, 4), (4, 5), (5, 4), (6, 3), (7, 8);

CREATE TABLE graphs(id INTEGER PRIMARY KEY, graph BLOB);
INSERT INTO graphs SELECT 1, rel_build(file, header) FROM includes;

-- Everything that file 1 includes, however indirectly.
WITH RECURSIVE reached(node) AS (
    SELECT 1
    UNION
    SELECT target FROM reached, rel_targets('graphs.graph#1', node)
)
SELECT json_group_array(node) FROM (SELECT node FROM reached ORDER BY node);
-- [1,2,3,4,5]

-- Everything that a change to header 3 would touch.
WITH RECURSIVE touched(node) AS (
    SELECT 3
    UNION
    SELECT source FROM touched, rel_sources('graphs.graph#1', node)
)
SELECT json_group_array(node) FROM (SELECT node FROM touched ORDER BY node);
-- [1,3,6]

-- The files that include both 2 and 3.
SELECT source FROM rel_common_sources('graphs.graph#1', '[2,3]');
-- 1
