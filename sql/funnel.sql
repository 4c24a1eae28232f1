-- A funnel in a click stream: how many visitors see a product, later the cart, and later the checkout?
-- The visitors' rows are interleaved, and the last row arrived late.
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/funnel.sql

CREATE VIRTUAL TABLE clicks USING seq(visitor, page TEXT, at DATETIME);
INSERT INTO clicks VALUES
    (1, 'product', '2024-05-01 09:00'), (2, 'product', '2024-05-01 09:01'),
    (3, 'cart', '2024-05-01 09:02'), (1, 'cart', '2024-05-01 09:03'),
    (3, 'product', '2024-05-01 09:04'), (2, 'cart', '2024-05-01 09:05'),
    (1, 'checkout', '2024-05-01 09:06'), (4, 'home', '2024-05-01 09:07'),
    (5, 'product', '2024-05-01 09:08'), (5, 'checkout', '2024-05-01 09:20'),
    (2, 'checkout', '2024-05-01 15:00'), (5, 'cart', '2024-05-01 09:10');

-- How far each visitor gets within an hour, and by which rows.
CREATE TEMP VIEW progress AS
SELECT * FROM seq_funnel('clicks', 'visitor',
                         '[{"page": "product"}, {"page": "cart"}, {"page": "checkout"}]', 'at', 3600);
SELECT who, level, rowids FROM progress;
-- 1|3|[1,4,7]
-- 2|2|[2,6]
-- 3|1|[5]
-- 5|3|[9,12,10]

-- A visitor at level 3 has also taken steps 1 and 2.
SELECT sum(level >= 1), sum(level >= 2), sum(level >= 3) FROM progress;
-- 4|3|2
