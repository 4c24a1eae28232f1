"""Usage: production.py [--keys ROWS] [OTHER]

from= beside a copy by hand, a unique key beside a unique index, and a DELETE that erases beside one
that does not. OTHER is another build of the extension, such as a release that does not erase. $ONLY
may name some of from, unique and erase. The data is made up.
"""

import argparse
import os
import random
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from timing import THIS_BUILD, Rows, print_heading, print_row, race
from upkeep import insert, open_file, timed

BUDGET_SECONDS = 3
BATCH_ROWS = 100_000
RESENT_ROWS = 10_000  # of each batch, with the next
ERASED_ROWS = 1_000_000
DELETES = 200

WORDS = {
    "500 names": "'city ' || (i * i % 500)",
    "hashes": "lower(hex(randomblob(16)))",
    "times": "datetime(1600000000 + i * 40 + i * i % 40, 'unixepoch')",
    "URLs": """printf('https://example.com/%d/%x?ref=%d', i * i % 1009,
                      i * 2654435761 % (256 << i % 4 * 8), i * 7919 % 100003)""",
}


def copy_table(path: Path, sql: str) -> tuple[float, Rows]:
    with closing(open_file(path, THIS_BUILD)) as db:
        seconds = timed(db, sql)
        rows = db.execute("SELECT count(*), total(d) FROM next").fetchall()
        db.execute("DROP TABLE next")
        return seconds, rows


def time_copies(folder: Path) -> None:
    path = folder / "from.db"
    columns = "a INTEGER, b INTEGER, c INTEGER, d INTEGER, w TEXT"
    with closing(open_file(path, THIS_BUILD)) as db:
        db.executescript(
            f"""CREATE VIRTUAL TABLE t USING seq({columns});
                {insert(1, 2_000_000, "random(), random(), random(), i % 999, i * i % 5003")}
                DELETE FROM t WHERE rowid % 100 = 0;
                CREATE TABLE plain({columns}); INSERT INTO plain SELECT * FROM t"""
        )
        megabytes = db.execute("SELECT total(length(data)) / 1e6 FROM t_chunks").fetchone()[0]
    print_heading(
        f"2 million rows in {megabytes:.0f} MB", "from=, CPU ms", "INSERT, ms", "from= / INSERT"
    )
    for name, listed, source in (
        ("add a column", f"{columns}, more TEXT", "t"),
        ("change the type of one", columns.replace("d INTEGER", "d REAL"), "t"),
        ("convert an ordinary table", columns, "plain"),
    ):
        create = f"CREATE VIRTUAL TABLE next USING seq({listed}"
        ways = (
            f"{create}, from={source})",
            f"{create}); INSERT INTO next(rowid, a, b, c, d, w) SELECT rowid, * FROM {source}",
        )
        turns = [partial(copy_table, path, sql) for sql in ways]
        ours, theirs = race(name, turns, 0, BUDGET_SECONDS)
        print_row(name, ours * 1e3, theirs * 1e3, ours / theirs)


def make_uuid(chance: random.Random) -> str:
    x = chance.randbytes(16).hex()
    return f"{x[:8]}-{x[8:12]}-4{x[13:16]}-a{x[17:20]}-{x[20:]}"


def time_keys(folder: Path, count: int) -> None:
    """Each batch goes to both tables in turn. The index has a cache as large as the extension's,
    and no journal, since its scattered writes would otherwise take most of its time."""
    chance = random.Random(1)
    batch: list[tuple[str, int]] = []
    seconds = [0.0, 0.0]
    paths = folder / "seq.db", folder / "plain.db"
    with (
        closing(open_file(paths[0], THIS_BUILD)) as ours,
        closing(open_file(paths[1], THIS_BUILD)) as theirs,
    ):
        ours.execute("CREATE VIRTUAL TABLE t USING seq(id TEXT UNIQUE, n INTEGER)")
        theirs.executescript("PRAGMA cache_size = -262144; PRAGMA journal_mode = OFF")
        theirs.execute("CREATE TABLE t(id TEXT UNIQUE, n INTEGER)")
        for first in range(0, count, BATCH_ROWS):
            fresh = [(make_uuid(chance), i % 1000) for i in range(first, first + BATCH_ROWS)]
            batch = batch[-RESENT_ROWS:] + fresh
            for side, db in enumerate((ours, theirs)):
                start = time.process_time()
                db.execute("BEGIN")
                added = db.executemany("INSERT OR IGNORE INTO t VALUES (?, ?)", batch).rowcount
                db.execute("COMMIT")
                seconds[side] += time.process_time() - start
                if added != BATCH_ROWS:
                    raise SystemExit(f"a batch added {added} rows")
    print_heading("INSERT OR IGNORE", "CPU s", "index, s", "ours / index", "MB", "index, MB")
    sizes = (path.stat().st_size / 1e6 for path in paths)
    print_row(f"{count:,} UUIDs", *seconds, seconds[0] / seconds[1], *sizes)


def delete_rows(made: Path, extension: str, pragmas: str) -> tuple[float, Rows]:
    """A turn that gives the mean CPU time of a committed DELETE."""
    with closing(open_file(Path(shutil.copy(made, made.with_name("turn.db"))), extension)) as db:
        db.executescript(f"{pragmas}; DELETE FROM t WHERE rowid = {ERASED_ROWS // 2}")
        rowids = random.Random(1).sample(range(1, ERASED_ROWS), DELETES)
        start = time.process_time()
        for rowid in rowids:
            db.execute("DELETE FROM t WHERE rowid = ?", (rowid,))
        seconds = (time.process_time() - start) / DELETES
        return seconds, db.execute("SELECT seq_length('t.n')").fetchall()


def time_erasure(folder: Path, other: str | None) -> None:
    sides = {folder / "ours.db": (THIS_BUILD, "ON")}
    sides[folder / "theirs.db"] = (other, "ON") if other else (THIS_BUILD, "OFF")
    modes = {"synced": "PRAGMA synchronous = FULL", "WAL, not synced": "PRAGMA journal_mode = WAL"}
    print_heading("DELETE of one row", "CPU µs", f"{other or 'without the pragma'}, µs", "ratio")
    for name, word in WORDS.items():
        for path, (extension, _) in sides.items():
            path.unlink(missing_ok=True)
            with closing(open_file(path, extension)) as db:
                db.executescript(
                    f"""CREATE VIRTUAL TABLE t USING seq(n, w TEXT);
                        {insert(1, ERASED_ROWS, f"i % 100, {word}")} SELECT seq_optimize('t')"""
                )
        for mode, pragma in modes.items():
            turns = [
                partial(delete_rows, path, build, f"{pragma}; PRAGMA secure_delete = {to}")
                for path, (build, to) in sides.items()
            ]
            ours, theirs = race(name, turns, 0, BUDGET_SECONDS)
            print_row(f"{name}, {mode}", ours * 1e6, theirs * 1e6, ours / theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=10_000_000)
    parser.add_argument("other", nargs="?")
    given = parser.parse_args()
    suites: dict[str, Callable[[Path], None]] = {
        "from": time_copies,
        "unique": partial(time_keys, count=given.keys),
        "erase": partial(time_erasure, other=given.other),
    }
    for name, suite in suites.items():
        if re.search(os.environ.get("ONLY", ""), name):
            with tempfile.TemporaryDirectory() as scratch:
                suite(Path(scratch))


if __name__ == "__main__":
    main()
