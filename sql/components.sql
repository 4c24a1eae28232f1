-- The connected components of a graph, kept up to date as edges arrive.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/components.sql

CREATE TABLE edges(source INTEGER, target INTEGER);
INSERT INTO edges VALUES (1, 2), (3, 2), (10, 11), (12, 11), (11, 13), (20, 20);

CREATE VIRTUAL TABLE components USING seq_sets;
INSERT INTO components SELECT source, target FROM edges;

-- A component is named by its smallest node.
SELECT root, count(*) FROM components GROUP BY root;
-- 1|3
-- 10|4
-- 20|1

-- One more edge joins two of them.
INSERT INTO components VALUES (13, 3);
SELECT set_find('components', 12), set_size('components', 12);
-- 1|7

SELECT json_group_array(element) FROM components WHERE root = 1;
-- [1,2,3,10,11,12,13]
