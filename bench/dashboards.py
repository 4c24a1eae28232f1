"""Usage: [ONLY=PATTERN] [PARTS=WORDS] [KEEP=FOLDER] dashboards.py CORPORA FOLDER...

Times the queries of dashboards.sql, as seq_rewrite gives them, beside DuckDB and beside the
original statements. It also times those of lookups.sql that seq_rewrite changes.

CORPORA is where make_flights.mjs has installed DuckDB. The tables are the CSV files of those names
in the folders, and a query whose file is missing is left out. PATTERN picks queries by their names.
WORDS are some of duckdb, original and lookups. The databases stay in KEEP for later runs, so empty
it when the stored bytes change.
"""

import os
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from duck import DuckDB
from timing import (
    LEAST_SECONDS,
    WARMING_ROUNDS,
    Rows,
    Turn,
    are_alike,
    connect,
    csv_files,
    load,
    print_heading,
    print_row,
    queries_in,
    race,
    read_csv,
)

BUDGET_SECONDS = 3
SMALL_TABLES = (10_000, 100)
USERS = """CREATE TABLE users(id INTEGER PRIMARY KEY, plan TEXT);
    INSERT INTO users
    SELECT DISTINCT user_id, CASE user_id % 10 WHEN 0 THEN 'team' WHEN 1 THEN 'pro' ELSE 'free' END
    FROM t"""


@dataclass
class Query:
    name: str
    table: str
    sql: str
    notes: dict[str, str]


class Tables:
    """Makes each database when it is first wanted."""

    def __init__(self, files: dict[str, Path], folder: Path) -> None:
        self.files, self.folder = files, folder

    def _made(self, name: str, make: Callable[[Path], None]) -> Path:
        path, unfinished = self.folder / name, self.folder / "unfinished"
        if not path.exists():
            unfinished.unlink(missing_ok=True)
            make(unfinished)
            unfinished.rename(path)
        return path

    def ours(self, table: str, rows: int = 0) -> Path:
        """With `rows`, it has only the first so many."""

        def make(path: Path) -> None:
            csv = read_csv(self.files[table])
            load(path, b"\n".join(csv.split(b"\n", rows + 1)[: rows + 1]) if rows else csv)
            if table == "web":
                with closing(connect(path)) as db:
                    db.executescript(USERS)

        return self._made(f"{table}-{rows or 'all'}.db", make)

    def indexed(self, table: str, index: str) -> Path:
        source = self.ours(table)

        def make(path: Path) -> None:
            with closing(connect(path)) as db:
                db.execute("ATTACH ? AS ours", (str(source),))
                db.execute("CREATE TABLE t AS SELECT * FROM ours.t")
                db.execute(f"CREATE INDEX i ON t({index})")

        return self._made(f"{table}-by-{index.replace(', ', '-')}.db", make)

    def copy_into(self, duck: DuckDB, table: str) -> None:
        def make(path: Path) -> None:
            duck.run(f"COPY (FROM read_csv('{self.files[table]}')) TO '{path}' (FORMAT parquet)")

        duck.run(f"CREATE OR REPLACE TABLE t AS FROM '{self._made(f'{table}.parquet', make)}'")
        if table == "web":
            duck.run(f"DROP TABLE IF EXISTS users; {USERS}")


def rewritten(db: sqlite3.Connection, sql: str) -> str:
    return str(db.execute("SELECT seq_rewrite(?)", (sql,)).fetchone()[0])


def answer(db: sqlite3.Connection, sql: str) -> Rows:
    return db.execute(sql).fetchall()


def require_same(query: Query, *answers: Rows) -> None:
    if "ORDER BY" not in query.sql:
        answers = tuple(sorted(rows, key=repr) for rows in answers)
    if not all(are_alike(rows, answers[0]) for rows in answers):
        sys.exit(f"{query.name}: the answers differ")


def repeated(work: Callable[[], object]) -> Turn:
    def turn() -> tuple[float, Rows]:
        calls, start = 0, time.perf_counter()
        while calls == 0 or time.perf_counter() - start < LEAST_SECONDS:
            work()
            calls += 1
        return (time.perf_counter() - start) / calls, []

    return turn


# ---- Beside DuckDB. Each side starts from the text, and leaves its rows unconverted. ----


def run_text(db: sqlite3.Connection, sql: str) -> None:
    db.executescript(rewritten(db, sql))


def on_new_connection(path: Path, sql: str) -> tuple[float, Rows]:
    with closing(connect(path)) as db:
        start = time.perf_counter()
        run_text(db, sql)
        return time.perf_counter() - start, []


def on_duckdb(duck: DuckDB, sql: str, threads: int) -> tuple[float, Rows]:
    duck.run(f"SET threads = {threads}")
    return repeated(partial(duck.run, sql))()


def race_duckdb(query: Query, path: Path, duck: DuckDB) -> list[float]:
    theirs = query.notes.get("DuckDB", query.sql).rstrip(";")
    with closing(connect(path)) as one, closing(connect(path, threads=2)) as two:
        turns: list[Turn] = [
            partial(on_duckdb, duck, theirs, 1),
            repeated(partial(run_text, one, query.sql)),
            partial(on_new_connection, path, query.sql),
            partial(on_duckdb, duck, theirs, 2),
            repeated(partial(run_text, two, query.sql)),
        ]
        first = answer(one, rewritten(one, query.sql))
        seconds = race(query.name, turns, WARMING_ROUNDS, BUDGET_SECONDS)
        if conversion := query.notes.get("As ours"):
            theirs = f"SELECT {conversion} FROM ({theirs})"
        later = (answer(db, rewritten(db, query.sql)) for db in (one, two))
        require_same(query, duck.rows(theirs), first, *later)
    return seconds


def beside_duckdb(queries: list[Query], tables: Tables, duck: DuckDB) -> None:
    print_heading(
        "ms",
        *("DuckDB", "ours", "ratio"),
        *("new connection", "ratio"),
        *("DuckDB, two threads", "ours, two threads", "ratio"),
    )
    ratios = []
    for number, query in enumerate(queries):
        if number == 0 or query.table != queries[number - 1].table:
            tables.copy_into(duck, query.table)
        seconds = race_duckdb(query, tables.ours(query.table), duck)
        theirs, ours, new, theirs2, ours2 = (1e3 * each for each in seconds)
        ratios.append((theirs / ours, theirs / new, theirs2 / ours2))
        one, first, two = ratios[-1]
        print_row(query.name, theirs, ours, one, new, first, theirs2, ours2, two)
    columns = list(zip(*ratios, strict=True))
    means, least = [geometric_mean(each) for each in columns], [min(each) for each in columns]
    for name, (one, first, two) in ("geometric mean", means), ("least", least):
        print_row(name, "", "", one, "", first, "", "", two)


# ---- Beside the original. Both forms stay prepared, and their rows are fetched. ----


def race_original(query: Query, path: Path, *others: Path) -> list[float]:
    """The seconds of rewriting, the rewritten statement, the original, and that on the others."""
    with ExitStack() as stack:
        db, *plain = (stack.enter_context(closing(connect(each))) for each in (path, *others))
        forms = [(db, rewritten(db, query.sql)), *((each, query.sql) for each in (db, *plain))]
        require_same(query, *(answer(*form) for form in forms))
        turns = [repeated(partial(rewritten, db, query.sql))]
        turns += [repeated(partial(answer, *form)) for form in forms]
        seconds = race(query.name, turns, WARMING_ROUNDS, BUDGET_SECONDS)
    return seconds


def is_rewritten(query: Query, tables: Tables) -> bool:
    with closing(connect(tables.ours(query.table))) as db:
        return rewritten(db, query.sql) != query.sql


def beside_original(queries: list[Query], tables: Tables) -> None:
    sizes = (f"ratio, {rows:,} rows" for rows in SMALL_TABLES)
    print_heading("Query", "rewriting, µs", "original, ms", "rewritten, ms", "ratio", *sizes)
    for query in queries:
        rewriting, ours, original = race_original(query, tables.ours(query.table))
        small = (race_original(query, tables.ours(query.table, rows)) for rows in SMALL_TABLES)
        name = query.name if is_rewritten(query, tables) else f"{query.name} (left alone)"
        ratios = (seconds[2] / seconds[1] for seconds in small)
        print_row(name, rewriting * 1e6, original * 1e3, ours * 1e3, original / ours, *ratios)


def beside_index(queries: list[Query], tables: Tables) -> None:
    print_heading("Lookup", "rewriting, µs", "original, µs", "rewritten, µs", "index, µs")
    for query in queries:
        if is_rewritten(query, tables):
            plain = tables.indexed(query.table, query.notes["index"])
            rewriting, ours, original, index = race_original(query, tables.ours(query.table), plain)
            print_row(query.name, *(1e6 * each for each in (rewriting, original, ours, index)))


def chosen(file: str, files: dict[str, Path]) -> Iterator[Query]:
    for (name, table, *index), sql, notes in queries_in(file):
        if table in files:
            yield Query(name, table, sql, notes | {"index": "".join(index)})
        elif not index:
            print(f"there is no {table}.csv, so {name} is left out", file=sys.stderr)


def main(corpora: str, *folders: str) -> None:
    files = csv_files(*folders)
    queries = list(chosen("dashboards.sql", files))
    lookups = [each for each in chosen("lookups.sql", files) if "probes" not in each.sql]
    parts = os.environ.get("PARTS", "duckdb original lookups").split()
    with tempfile.TemporaryDirectory() as scratch:
        tables = Tables(files, Path(os.environ.get("KEEP", scratch)))
        tables.folder.mkdir(parents=True, exist_ok=True)
        if queries and "duckdb" in parts:
            beside_duckdb(queries, tables, DuckDB(Path(corpora)))
        if queries and "original" in parts:
            beside_original(queries, tables)
        if lookups and "lookups" in parts:
            beside_index(lookups, tables)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
