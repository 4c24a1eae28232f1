-- The queries of lookups.py. Each follows a line "-- name | table | the plain table's index".
-- `probes` is every 499th row of the table, with its rowid as `id`. A query whose name starts with
-- "first" is timed on a new connection.

-- least | web | ts
SELECT min(ts) FROM t;
-- least above | web | ms
SELECT min(ms) FROM t WHERE ms > 500;
-- nulls last | web | ms
SELECT ms FROM t ORDER BY ms NULLS LAST LIMIT 10;
-- two tails | web | ms
SELECT count(*) FROM t WHERE ms < 0.9 OR ms > 1500;
-- not in | web | status
SELECT count(*) FROM t WHERE status NOT IN (200, 304, 404, 301);
-- next page | iot | ts, sensor
SELECT ts, sensor FROM t WHERE (ts, sensor) > (1700030000, 'dev-0500') ORDER BY ts, sensor LIMIT 50;
-- as of | web | endpoint, ts
SELECT max((SELECT ts FROM t WHERE endpoint = p.endpoint AND ts < p.ts ORDER BY ts DESC LIMIT 1)) FROM probes p;
-- latest | iot | sensor, ts
SELECT total((SELECT temp FROM t WHERE sensor = p.sensor ORDER BY ts DESC LIMIT 1)) FROM probes p;
-- last seen | web | user_id, ts
SELECT min((SELECT max(ts) FROM t WHERE user_id = p.user_id)) FROM probes p;
-- two keys | iot | sensor, ts
SELECT total(t.temp) FROM probes p JOIN t ON t.sensor = p.sensor AND t.ts = p.ts;
-- by id | web | req_id
SELECT total(t.bytes) FROM probes p JOIN t USING (req_id);
-- whole rows | web | ts
SELECT t.* FROM probes p CROSS JOIN t ON t.rowid = p.id;
-- contains, few values | web | ts
SELECT count(*) FROM t WHERE agent LIKE '%bot/97%';
-- contains, all distinct | web | ts
SELECT ts FROM t WHERE req_id LIKE '%abcde%';
-- self-join | dns-log | uid
SELECT count(*), avg(b.ts - a.ts) FROM t a JOIN t b USING (uid);
-- triangles | friends | a, b
SELECT count(*) FROM t x JOIN t y ON y.a = x.b JOIN t z ON z.a = x.a AND z.b = y.b;
-- 5,000 segments | segments | ts
SELECT count(*), total(temp) FROM t WHERE ts = 1700030000;
-- first query, two keys | iot | sensor, ts
SELECT total(t.temp) FROM probes p JOIN t ON t.sensor = p.sensor AND t.ts = p.ts;
-- first query, 5,000 segments | segments | ts
SELECT count(*), total(temp) FROM t WHERE ts = 1700030000;
-- first query, a user's latest rows | web | user_id, ts
SELECT * FROM t WHERE user_id = 1234 ORDER BY ts DESC LIMIT 20;
