-- A funnel in a click stream: how many visits see a product, later the cart, and later the checkout?
--
--     sqlite3 -cmd '.load build/seq' :memory: < sql/funnel.sql

CREATE VIRTUAL TABLE clicks USING seq(visit, page TEXT);
INSERT INTO clicks VALUES
    (1, 'home'), (1, 'product'), (1, 'cart'), (1, 'checkout'),
    (2, 'product'), (2, 'help'), (2, 'cart'), (2, 'product'),
    (3, 'cart'), (3, 'product'), (3, 'home'),
    (4, 'home'), (4, 'search'),
    (5, 'product'), (5, 'cart'), (5, 'help'), (5, 'checkout');

-- Each step is the next view of its page after the step before. It counts if it is in the same visit.
WITH product AS (
    SELECT doc AS visit,
           seq_next('clicks.page', 'product', seq_select('clicks.visit', doc, 1) - 1) AS click
    FROM seq_docs('clicks.page', 'clicks.visit', '["product"]')
), cart AS (
    SELECT visit, seq_next('clicks.page', 'cart', click) AS next FROM product
    WHERE seq_access('clicks.visit', next) = visit
), checkout AS (
    SELECT visit FROM cart
    WHERE seq_access('clicks.visit', seq_next('clicks.page', 'checkout', next)) = visit
)
SELECT (SELECT count(*) FROM product), (SELECT count(*) FROM cart), (SELECT count(*) FROM checkout);
-- 4|3|2

-- The visits that take the three steps with no click between.
SELECT doc FROM seq_docs('clicks.page', 'clicks.visit', '["product","cart","checkout"]', 'phrase');
-- 1
