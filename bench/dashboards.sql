-- The queries of dashboards.py. Each follows a line "-- name | table".
-- Where DuckDB is faster with another spelling, or needs one, that follows "-- DuckDB:". If its rows
-- then have another form, "-- As ours:" converts their columns #1, #2 and so on, which is not timed.
-- `users` gives each user_id of web a plan.

-- totals | web
SELECT count(*), avg(ms), sum(bytes), min(ts), max(ts) FROM t;
-- As ours: #1, #2, #3, strftime(#4, '%Y-%m-%d %H:%M:%S.%g'), strftime(#5, '%Y-%m-%d %H:%M:%S.%g')
-- by status | web
SELECT status, count(*) FROM t GROUP BY 1;
-- by hour and status | web
SELECT strftime('%Y-%m-%d %H', ts), status, count(*) FROM t GROUP BY 1, 2;
-- DuckDB: SELECT date_trunc('hour', ts), status, count(*) FROM t GROUP BY 1, 2;
-- As ours: strftime(#1, '%Y-%m-%d %H'), #2, #3
-- hour of the day | web
SELECT strftime('%H', ts), avg(ms) FROM t GROUP BY 1;
-- DuckDB: SELECT hour(ts), avg(ms) FROM t GROUP BY 1;
-- As ours: printf('%02d', #1), #2
-- five minutes | web
SELECT unixepoch(ts) / 300, count(*), max(ms) FROM t WHERE ts >= '2024-02-01' GROUP BY 1;
-- DuckDB: SELECT epoch_ms(ts) // 300000, count(*), max(ms) FROM t WHERE ts >= '2024-02-01' GROUP BY 1;
-- daily users | web
SELECT date(ts), count(DISTINCT user_id) FROM t GROUP BY 1;
-- many measures | web
SELECT endpoint, count(*), avg(ms), max(ms), sum(bytes), sum(status >= 500), count(DISTINCT ip) FROM t GROUP BY 1;
-- percentiles | web
SELECT endpoint, percentile(ms, 50), percentile(ms, 95), percentile(ms, 99) FROM t GROUP BY 1;
-- DuckDB: SELECT endpoint, quantile_cont(ms, [0.5, 0.95, 0.99]) FROM t GROUP BY 1;
-- As ours: #1, #2[1], #2[2], #2[3]
-- histogram | web
SELECT CAST(ms / 100 AS INTEGER), count(*) FROM t GROUP BY 1;
-- DuckDB: SELECT floor(ms / 100), count(*) FROM t GROUP BY 1;
-- As ours: #1::BIGINT, #2
-- top pages | web
SELECT url, count(*) AS n FROM t WHERE agent NOT LIKE '%bot%' GROUP BY 1 ORDER BY n DESC, url LIMIT 10;
-- slow or failed | web
SELECT count(*), avg(ms) FROM t WHERE status >= 500 OR ms > 1000;
-- by plan | web
SELECT plan, count(*), avg(ms), sum(bytes) FROM t JOIN users ON users.id = t.user_id GROUP BY 1;
-- downsample | iot
SELECT sensor, ts / 3600, avg(temp), min(temp), max(temp) FROM t GROUP BY 1, 2;
-- DuckDB: SELECT sensor, ts // 3600, avg(temp), min(temp), max(temp) FROM t GROUP BY 1, 2;
-- latest of each | iot
SELECT sensor, temp, max(ts) FROM t GROUP BY 1;
-- DuckDB: SELECT sensor, arg_max(temp, ts), max(ts) FROM t GROUP BY 1;
-- weighted price | ticks
SELECT Date, substr(Time, 1, 5), sum(Price * Volume) / sum(Volume), max(Price), min(Price) FROM t GROUP BY 1, 2;
-- DuckDB: SELECT Date, hour(Time), minute(Time), sum(Price * Volume) / sum(Volume), max(Price), min(Price) FROM t GROUP BY 1, 2, 3;
-- As ours: #1, printf('%02d:%02d', #2, #3), #4, #5, #6
-- flights | flights
SELECT count(*) FROM t;
-- delay by airport | flights
SELECT origin, count(*), avg(delay) FROM t GROUP BY 1;
-- busiest routes | flights
SELECT origin, destination, count(*) AS n, avg(delay) FROM t GROUP BY 1, 2 ORDER BY n DESC, 1, 2 LIMIT 20;
-- late by day | flights
SELECT date(ts), count(*), avg(delay > 15) FROM t GROUP BY 1;
-- DuckDB: SELECT date(ts), count(*), avg((delay > 15)::INTEGER) FROM t GROUP BY 1;
-- weekday and hour | flights
SELECT strftime('%w', ts), strftime('%H', ts), avg(delay) FROM t WHERE distance < 900 GROUP BY 1, 2;
-- DuckDB: SELECT dayofweek(ts), hour(ts), avg(delay) FROM t WHERE distance < 900 GROUP BY 1, 2;
-- As ours: #1::TEXT, printf('%02d', #2), #3
-- by length | flights
SELECT CASE WHEN distance < 500 THEN 'short' WHEN distance < 1500 THEN 'medium' ELSE 'long' END, count(*), median(delay) FROM t GROUP BY 1;
-- one airport | flights
SELECT destination, count(*) FILTER (WHERE delay > 60), max(delay) FROM t WHERE origin = 'SFO' GROUP BY 1 HAVING count(*) > 100;
