"""Usage: upkeep.py [--extension PATH] [WORD...]

Deletes, updates, loads and small heaps, on a seq table and on a plain one. With WORDs, it runs only
the cases whose names have one of them. The data is made up, and PRAGMA secure_delete is on.
"""

import argparse
import ctypes
import ctypes.util
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from timing import THIS_BUILD, Rows, print_heading, print_row, race

BUDGET_SECONDS = 2
SMALL_HEAP = 32_000_000
DAY_ROWS = 16_667
COLUMNS = "ts INTEGER, visitor INTEGER, page TEXT, ms INTEGER"
VALUES = "i * 5, i * i % 50021, '/page/' || (i * i % 997), i * 7919 % 1000"
HASHED = "i * 5, i * i % 50021, hex(randomblob(16)), i * 7919 % 1000"
CHECKSUM = "SELECT count(*), total(rowid), total(ms) FROM t"
JSON = """json_object('id', i, 'user', i * i % 50021, 'trace', printf('%x', i * i * 48271),
                      'body', printf('%.900c', char(97 + i % 26)), 'ms', i * 7919 % 1000)"""

library = ctypes.CDLL(ctypes.util.find_library("sqlite3"))  # which Python must share
library.sqlite3_memory_highwater.restype = ctypes.c_int64
library.sqlite3_hard_heap_limit64.argtypes = [ctypes.c_int64]

Opener = Callable[[], sqlite3.Connection]
Work = Callable[[Opener], float]  # it gives the seconds that count


def insert(first: int, last: int, values: str = VALUES) -> str:
    return f"""WITH RECURSIVE s(i) AS
                 (SELECT {first} UNION ALL SELECT i + 1 FROM s WHERE i < {last})
               INSERT INTO t SELECT {values} FROM s;"""


def timed(db: sqlite3.Connection, sql: str) -> float:
    start = time.process_time()
    db.executescript(sql)
    return time.process_time() - start


def script(sql: str) -> Work:
    def work(opener: Opener) -> float:
        with closing(opener()) as db:
            return timed(db, sql)

    return work


def retain(opener: Opener, summarize: Callable[[list[float]], float], values: str) -> float:
    """Each day adds a day's rows and deletes the oldest. Only the deletes count."""
    with closing(opener()) as db:
        seconds = []
        for day in range(60):
            db.executescript(insert((day + 60) * DAY_ROWS + 1, (day + 61) * DAY_ROWS, values))
            seconds.append(timed(db, f"DELETE FROM t WHERE ts <= {(day + 1) * DAY_ROWS * 5}"))
        return summarize(seconds)


def first_row(opener: Opener, order: str) -> float:
    with closing(opener()) as db:
        sql = f"SELECT * FROM t {order} LIMIT 1"
        db.execute(sql).fetchall()
        start = time.process_time()
        for _ in range(200):
            db.execute(sql).fetchall()
        return (time.process_time() - start) / 200


def visit(opener: Opener) -> float:
    start = time.process_time()
    for _ in range(100):
        with closing(opener()) as db:
            db.execute("INSERT INTO t VALUES (1, 2, '/page/3', 4)")
    return (time.process_time() - start) / 100


@dataclass
class Job:
    """The table gets `rows` and is optimized. It then gets `changes`, and `work` is timed."""

    name: str
    work: Work
    rows: str = insert(1, 1_000_000)
    changes: str = ""
    columns: str = COLUMNS
    options: str = ""
    index: str = ""  # of the plain table
    heap: int = 0


def jobs() -> Iterator[Job]:
    update = "UPDATE t SET ms = ms + 1"
    for count in (250_000, 1_000_000):
        rows, options = insert(1, count), ", segment_rows=10000"
        yield Job(
            f"UPDATE, {count:,} rows in segments of 10,000", script(update), rows, options=options
        )
    for count in (100_000, 400_000):
        load = script(insert(1, count))
        yield Job(f"load {count // 100:,} segments", load, "", options=", segment_rows=100")
    for name, summarize, values, options in (
        ("60 days", sum, VALUES, ""),
        ("the slowest day", max, VALUES, ""),
        ("erasing a hash in each row", sum, HASHED, ""),
        ("the same, in segments of a day", sum, HASHED, f", segment_rows={DAY_ROWS}"),
    ):
        yield Job(
            f"retention, {name}",
            partial(retain, summarize=summarize, values=values),
            insert(1, 60 * DAY_ROWS, values),
            options=options,
            index="CREATE INDEX by_ts ON t(ts);",
        )
    many = insert(1, 2_000_000)
    for count in (600, 60_000):
        oldest = f"DELETE FROM t WHERE rowid <= {count}"
        yield Job(
            f"LIMIT 1 past {count:,} deleted rows", partial(first_row, order=""), many, oldest
        )
    yield Job("DELETE FROM t, 10 million rows", script("DELETE FROM t"), insert(1, 10_000_000))
    one_gone = "DELETE FROM t WHERE rowid = 5000"
    yield Job("UPDATE of 1 column of 4", script(update), changes=one_gone)
    yield Job(
        "UPDATE of 1 column of 200, 100,000 rows",
        script(update),
        insert(1, 100_000, ", ".join(f"i * {n} % {n + 100}" for n in range(1, 201))),
        one_gone,
        ", ".join(["ms INTEGER"] + [f"c{n} INTEGER" for n in range(199)]),
    )
    scattered = f"{update} WHERE rowid % 140 = 0; DELETE FROM t WHERE rowid % 70 = 1"
    yield Job("open, insert and close, with 57,000 changes", visit, many, scattered)
    texts = script(insert(1, 200_000, f"i % 1000, {JSON}"))
    yield Job("load 200,000 texts of 1 KB", texts, "", columns="ms INTEGER, body TEXT")
    for name, sql in (
        ("scan", "SELECT total(ts + visitor + length(page) + ms) FROM t"),
        ("INSERT of a million rows", insert(1_000_001, 2_000_000)),
        ("DELETE of every tenth row", "DELETE FROM t WHERE rowid % 10 = 0"),
        ("UPDATE of 1 column", update),
        ("DELETE FROM t", "DELETE FROM t"),
    ):
        yield Job(f"heap of 32 MB: {name}", script(sql), heap=SMALL_HEAP)


def open_file(path: Path, extension: str) -> sqlite3.Connection:
    """SQLite's own cache keeps its default size, so that the peak is mostly the table's."""
    db = sqlite3.connect(path, isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension(extension)
    db.executescript("PRAGMA synchronous = OFF; PRAGMA secure_delete = ON")
    return db


@contextmanager
def heap_limit(limit: int) -> Iterator[None]:
    library.sqlite3_hard_heap_limit64(limit)
    try:
        yield
    finally:
        library.sqlite3_hard_heap_limit64(0)


def take_turn(job: Job, made: Path, extension: str, peaks: dict[Path, float]) -> tuple[float, Rows]:
    opener = partial(open_file, Path(shutil.copy(made, made.with_name("turn.db"))), extension)
    library.sqlite3_memory_highwater(1)
    with heap_limit(job.heap):
        seconds = job.work(opener)
    peaks[made] = library.sqlite3_memory_highwater(1) / 1e6
    with closing(opener()) as db:
        return seconds, db.execute(CHECKSUM).fetchall()


def run_job(job: Job, extension: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        create = f"CREATE VIRTUAL TABLE t USING seq({job.columns}{job.options}); {job.rows}"
        scripts = {
            Path(scratch, "seq.db"): f"{create} SELECT seq_optimize('t');",
            Path(scratch, "plain.db"): f"CREATE TABLE t({job.columns}); {job.rows} {job.index}",
        }
        for path, sql in scripts.items():
            with closing(open_file(path, extension)) as db:
                db.executescript(sql + job.changes)
        peaks: dict[Path, float] = {}
        turns = [partial(take_turn, job, path, extension, peaks) for path in scripts]
        try:
            ours, theirs = race(job.name, turns, 0, BUDGET_SECONDS)
        except MemoryError:
            print_row(job.name, "out of memory", "", "", "", "")
            return
        print_row(job.name, ours * 1e3, theirs * 1e3, ours / theirs, *peaks.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extension", default=THIS_BUILD)
    parser.add_argument("words", nargs="*")
    given = parser.parse_args()
    print_heading("Work", "CPU ms", "plain, ms", "ours / plain", "peak MB", "plain, MB")
    for job in jobs():
        if not given.words or any(word in job.name for word in given.words):
            run_job(job, given.extension)


if __name__ == "__main__":
    main()
