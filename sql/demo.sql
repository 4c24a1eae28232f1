-- Three million flights, from a CSV file to queries. `./bootstrap demo` fetches the file, and runs this.

.print '-- [1/4] One statement loads a file'
.echo on
SELECT seq_import('flights', readfile('flights.csv')) ->> 'rows';

-- [2/4] Ordinary SQL. A seq_view groups inside the table. Every column is indexed, with no index to store
CREATE VIRTUAL TABLE temp.busiest USING seq_view(
    SELECT origin, count(*) AS n, round(avg(delay), 1), percentile(delay, 95) FROM flights GROUP BY 1 ORDER BY n DESC LIMIT 2);
SELECT * FROM busiest;
SELECT count(*), round(avg(delay), 1) FROM flights WHERE origin = 'ORD' AND destination = 'LGA';
SELECT ts, origin, delay FROM flights ORDER BY delay DESC LIMIT 1;

-- [3/4] Questions about positions
SELECT seq_access('flights.origin', 1000000);         -- access: what is in row 1,000,000?
SELECT seq_rank('flights.origin', 'ORD', 1000000);    -- rank: how many ORDs up to that row?
SELECT seq_select('flights.origin', 'ORD', 50000);    -- select: which row is the 50,000th ORD?
.echo off

.print '-- [4/4] Beside an ordinary table with an index on each column, which takes a while to make'
CREATE TABLE plain AS SELECT * FROM flights;
CREATE INDEX plain_ts ON plain(ts);
CREATE INDEX plain_delay ON plain(delay);
CREATE INDEX plain_distance ON plain(distance);
CREATE INDEX plain_origin ON plain(origin);
CREATE INDEX plain_destination ON plain(destination);

SELECT format('%.1f MB against %.1f MB', sum(pgsize) FILTER (WHERE name GLOB 'flights*') / 1e6,
              sum(pgsize) FILTER (WHERE name GLOB 'plain*') / 1e6)
FROM dbstat;

CREATE VIRTUAL TABLE temp.delays USING seq_view(SELECT avg(delay) AS avg FROM flights GROUP BY origin);

.timer on
.echo on
SELECT max(avg) FROM delays;
SELECT max(avg) FROM (SELECT avg(delay) AS avg FROM plain GROUP BY origin);
SELECT seq_rank('flights.origin', 'ORD', 2000000);
SELECT count(*) FROM plain WHERE origin = 'ORD' AND rowid <= 2000000;
