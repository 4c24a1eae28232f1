// usage: node make_flights.mjs OUT_DIR
//
// Writes 3 million flights from the US Bureau of Transportation Statistics, in time order:
// flights.csv with ISO 8601 times, and flights-unix.csv with Unix seconds. It installs the npm
// packages that hold and read them in OUT_DIR.
import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import process from "node:process";

const PACKAGES = ["vega-datasets@3.3.1", "@duckdb/node-api@1.5.6-r.1"];
const TIMES = {
  "flights-unix": "epoch(date)::BIGINT",
  flights: "strftime(date, '%Y-%m-%d %H:%M:%S')",
};

const out = resolve(process.argv[2] ?? ".");
mkdirSync(out, { recursive: true });
process.chdir(out);
execFileSync("npm", ["install", "--silent", "--no-audit", "--no-fund", "--prefix", ".", ...PACKAGES], {
  stdio: ["ignore", process.stderr, process.stderr],
});

const { DuckDBInstance } = createRequire(resolve("index.js"))("@duckdb/node-api");
const db = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
for (const [name, time] of Object.entries(TIMES)) {
  await db.run(`
    COPY (SELECT ${time} AS ts, delay, distance, origin, destination
          FROM 'node_modules/vega-datasets/data/flights-3m.parquet')
    TO 'unfinished.csv' (HEADER)`);
  renameSync("unfinished.csv", `${name}.csv`);
}
