"""Usage: [ONLY=PATTERN] lookups.py FOLDER...

Times the queries of lookups.sql on a seq table, and on a plain table with the one index that each
wants. The tables are the CSV files of those names in the folders; make_logs.py writes web and iot.
A query whose file is missing is left out. PATTERN picks queries by their names.
"""

import ctypes
import ctypes.util
import random
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from timing import (
    Case,
    Side,
    connect,
    csv_files,
    load,
    measure,
    print_heading,
    print_row,
    queries_in,
    read_csv,
)

BUDGET_SECONDS = 2
HEATING_SECONDS = 1.5
PEOPLE, FRIENDSHIPS, CIRCLE = 4000, 88_000, 100
IN_SEGMENTS = """CREATE VIRTUAL TABLE t
    USING seq(ts INTEGER, sensor TEXT, temp REAL, energy INTEGER, segment_rows=200)"""
COPY = """ATTACH '{plain}' AS plain;
    CREATE TABLE plain.t AS SELECT * FROM main.t;
    CREATE TABLE plain.probes AS SELECT rowid AS id, * FROM plain.t WHERE rowid % 499 = 0;
    CREATE TABLE main.probes AS SELECT * FROM plain.probes"""


def friends() -> bytes:
    """Pairs a < b. Nine in ten are within a circle of friends, and some people have far more."""
    choice = random.Random(1)
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < FRIENDSHIPS:
        circle = choice.randrange(0, PEOPLE, CIRCLE)
        a, b = (circle + int(CIRCLE * choice.random() ** 2) for _ in range(2))
        if choice.random() < 0.1:
            b = choice.randrange(PEOPLE)
        if a != b:
            pairs.add((min(a, b), max(a, b)))
    return ("a,b\n" + "".join(f"{a},{b}\n" for a, b in sorted(pairs))).encode()


def make_tables(table: str, files: dict[str, Path], ours: Path, plain: Path) -> bool:
    """False if the table's file is missing."""
    name, setup = ("iot", IN_SEGMENTS) if table == "segments" else (table, "")
    if table != "friends" and name not in files:
        print(f"there is no {name}.csv, so its queries are left out", file=sys.stderr)
        return False
    load(ours, friends() if table == "friends" else read_csv(files[name]), setup=setup)
    plain.unlink(missing_ok=True)
    with closing(connect(ours)) as db:
        db.executescript(COPY.format(plain=plain))
    return True


def kb_held(side: Side, sql: str) -> float:
    """What a new connection holds after the query. The extension allocates through SQLite."""
    memory_used = ctypes.CDLL(ctypes.util.find_library("sqlite3")).sqlite3_memory_used
    memory_used.restype = ctypes.c_int64
    before = memory_used()
    with closing(side()) as db:
        db.execute(sql).fetchall()
        return float(memory_used() - before) / 1000


def compressed(path: Path) -> sqlite3.Connection:
    db = connect(path)
    db.execute("SELECT seq_config('expansions', 0)")
    return db


def heated(path: Path, sql: str, cache_mb: list[float]) -> sqlite3.Connection:
    """A connection that has had the query in heavy use. It notes what its cache then holds."""
    db = connect(path)
    end = time.perf_counter() + HEATING_SECONDS
    while time.perf_counter() < end:
        db.execute(sql).fetchall()
    cache_mb.append(db.execute("SELECT seq_config('cache_used') / 1e6").fetchone()[0])
    return db


def compare(name: str, sql: str, ours: Path, plain: Path) -> None:
    sides: list[Side] = [partial(connect, plain), partial(compressed, ours)]
    if name.startswith("first"):
        index, alone = measure(Case(name, sql, is_first=True), sides, {}, BUDGET_SECONDS)
        print_row(f"{name}, ms", index * 1e3, alone * 1e3, alone / index, "", "", "")
        index, alone = (kb_held(side, sql) for side in sides)
        print_row(f"{name}, kB of memory", index, alone, alone / index, "", "", "")
        return
    cache_mb: list[float] = []
    sides.append(partial(heated, ours, sql, cache_mb))
    # The planner knows more of a table that the connection has read.
    case = Case(name, sql, "SELECT * FROM t LIMIT 1")
    index, alone, hot = (1e3 * each for each in measure(case, sides, {}, BUDGET_SECONDS))
    print_row(f"{name}, ms", index, alone, alone / index, hot, hot / index, *cache_mb)


def main(*folders: str) -> None:
    files = csv_files(*folders)
    queries = sorted(
        (table, index, name, sql) for (name, table, index), sql, _ in queries_in("lookups.sql")
    )
    print_heading(
        f"SQLite {sqlite3.sqlite_version}",
        "index",
        "compressed",
        "ours / index",
        "in heavy use",
        "ours / index",
        "cache, MB",
    )
    with tempfile.TemporaryDirectory() as scratch:
        ours, plain = Path(scratch, "seq.db"), Path(scratch, "plain.db")
        for table, on_table in groupby(queries, itemgetter(0)):
            if not make_tables(table, files, ours, plain):
                continue
            for index, on_index in groupby(on_table, itemgetter(1)):
                with closing(connect(plain)) as db:
                    db.executescript(f"DROP INDEX IF EXISTS i; CREATE INDEX i ON t({index})")
                for _, _, name, sql in on_index:
                    compare(name, sql, ours, plain)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
