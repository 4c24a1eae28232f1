"""Usage: versus.py CORPORA OTHER.so [PATTERN]

Times ./seq.so beside another build of the extension, and on two threads beside one. CORPORA is the
folder in which `make bench` has left the flights and gcide. PATTERN picks cases by their names.
"""

import math
import random
import re
import sqlite3
import statistics
import sys
import tempfile
import time
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 7
LEAST_SECONDS = 0.02  # a quicker case is repeated
QUERIES = 1_000_000
COLUMNS = "ts, delay, distance, origin TEXT, destination TEXT"

Parameters = dict[str, bytes | str | int]
Rows = list[tuple[object, ...]]


@dataclass
class Case:
    """`sql` is timed, in a transaction that is rolled back, after `setup`."""

    name: str
    sql: str
    setup: str = ""
    is_first: bool = False  # it runs once, on a new connection
    has_threads: bool = False


def summary(name: str, columns: str, arguments: str) -> Iterator[Case]:
    sql = f"SELECT {columns} FROM seq_summary('f', {arguments})"
    yield Case(f"summary: {name}, first run", sql, is_first=True, has_threads=True)
    yield Case(f"summary: {name}, repeated", sql, has_threads=True)


def cases() -> Iterator[Case]:
    new = f"CREATE VIRTUAL TABLE g USING seq({COLUMNS})"
    change = "DELETE FROM f WHERE rowid % 100000 = 7"
    yield Case("load: CSV", "SELECT seq_import('g', :csv) ->> 'rows'", "", True, True)
    copy = "INSERT INTO g SELECT * FROM f WHERE rowid <= 1000000"
    yield Case("load: INSERT ... SELECT", copy, new, True, True)
    yield Case("fold: five columns", "SELECT 1 | seq_optimize('f') & 0", change, True, True)
    for function, arguments in (
        ("access", ":positions"),
        ("rank", ":words, :positions"),
        ("select", ":words, :ranks"),
    ):
        sql = f"SELECT seq_{function}_many('text.word', {arguments})"
        yield Case(f"many: {function}", sql, has_threads=True)
    yield from summary("counts by one", "key, count", "'origin'")
    yield from summary("average by one", "key, avg", "'origin', 'delay'")
    yield from summary("counts by two", "sum(count), count(*)", "'origin, destination'")
    late = """'{"delay": {">": 15}, "distance": {"<": 900}}'"""
    yield from summary("by day, filtered", "key, avg", f"'ts / 86400', 'delay', {late}")
    yield from summary("one value", "key, avg", """'destination', 'delay', '{"origin": "SFO"}'""")
    yield from summary("uniques", "key, uniques", "'origin', 'destination'")
    steps = """'[{"origin": "ORD"}, {"origin": "ATL"}, {"origin": "SFO"}]'"""
    funnel = f"SELECT sum(level) FROM seq_funnel('f', 'distance', {steps}, 'ts', 3600)"
    yield Case("events: funnel, first run", funnel, is_first=True)
    yield Case("events: funnel, repeated", funnel)
    yield Case("events: follows", "SELECT count(*) FROM seq_follows('f.origin', 'f.distance')")
    yield from (Case(f"sql: {name}", sql) for name, sql in plain_queries().items())
    for name in ("sum of a column", "rows of a value", "two filters"):
        yield Case(f"sql: {name}, first run", plain_queries()[name], is_first=True)
    for query in ("all", "any", "phrase"):
        found = f"seq_match('text.word', 'text.doc', :{query})"
        yield Case(f"search: {query}", f"SELECT doc FROM {found} ORDER BY score DESC LIMIT 10")
    yield Case("search: postings", "SELECT sum(pos) FROM seq_postings('text.word', :word)")


def plain_queries() -> dict[str, str]:
    each = "FROM seq_unpack(substr(:positions, 1, 160000), 'i64') AS p"
    return {
        "rank": f"SELECT sum(seq_rank('text.word', p.value % 999, p.value)) {each}",
        "rowid join": f"SELECT sum(word) {each} CROSS JOIN text ON text.rowid = p.value",
        "value join": f"SELECT count(*) {each} CROSS JOIN text ON word = 20000 + p.value % 99999",
        "one row": "SELECT * FROM f WHERE rowid = 1234567",
        "count(*)": "SELECT count(*) FROM f",
        "sum of a column": "SELECT sum(delay) FROM f",
        "sum of many values": "SELECT sum(word) FROM text",
        "text column": "SELECT max(origin || destination) FROM f WHERE rowid < 500000",
        "rows of a value": "SELECT sum(delay), max(destination) FROM f WHERE origin = 'SFO'",
        "rows of a rare value": "SELECT * FROM f WHERE origin = 'DLG'",
        "two filters": "SELECT avg(delay) FROM f WHERE origin = 'ORD' AND distance > 1500",
        "an hour": "SELECT avg(delay) FROM f WHERE ts BETWEEN 985000000 AND 985003600",
        "latest rows": "SELECT * FROM f WHERE origin = 'BOS' ORDER BY rowid DESC LIMIT 20",
        "top ten": "SELECT delay, origin FROM f ORDER BY delay DESC LIMIT 10",
        "sorted rows": "SELECT sum(ts) FROM (SELECT ts FROM f ORDER BY distance LIMIT 300000)",
        "GROUP BY": "SELECT origin, avg(delay) FROM f WHERE rowid < 500000 GROUP BY origin",
        "DISTINCT": "SELECT DISTINCT origin FROM f ORDER BY 1",
        "seq_each": "SELECT sum(value) FROM seq_each('f.distance', 1, 1000000)",
    }


def connect(path: Path, extension: str, threads: int) -> sqlite3.Connection:
    db = sqlite3.connect(path, isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension(extension)
    db.execute("PRAGMA synchronous = OFF")
    db.execute("SELECT seq_config('threads', ?)", (threads,))
    return db


def fill(db: sqlite3.Connection, corpora: Path) -> Parameters:
    """Makes the tables, and returns the cases' parameters."""
    csv = (corpora / "flights-unix.csv").read_bytes()
    words = array("I", (corpora / "gcide.u32").read_bytes())
    sizes = array("I", (corpora / "gcide.docs").read_bytes())
    docs = (doc for doc, size in enumerate(sizes) for _ in range(size))
    db.execute("SELECT seq_import('f', ?)", (csv,))
    db.executescript("CREATE VIRTUAL TABLE text USING seq(word, doc); BEGIN")
    db.executemany("INSERT INTO text VALUES (?, ?)", zip(words, docs, strict=True))
    db.execute("COMMIT")
    db.execute("SELECT seq_optimize('f'), seq_optimize('text')").fetchall()
    choice = random.Random(1)
    top = [word for word, _ in Counter(words).most_common(500)]
    return {
        "csv": csv,
        "all": f"{top[20]} {top[200]}",
        "any": f"{top[30]} OR {top[300]} OR {top[499]}",
        "phrase": f'"{top[4]} {top[3]}"',
        "word": top[40],
        "positions": array("q", choice.choices(range(1, len(words)), k=QUERIES)).tobytes(),
        "words": array("q", choice.choices(words, k=QUERIES)).tobytes(),
        "ranks": array("q", choice.choices(range(1, 20), k=QUERIES)).tobytes(),
    }


def run(db: sqlite3.Connection, case: Case, parameters: Parameters) -> tuple[float, Rows]:
    db.executescript(f"BEGIN; {case.setup}")
    calls = 0
    start = time.perf_counter()
    while calls == 0 or (not case.is_first and time.perf_counter() - start < LEAST_SECONDS):
        rows = db.execute(case.sql, parameters).fetchall()
        calls += 1
    seconds = (time.perf_counter() - start) / calls
    db.execute("ROLLBACK")
    return seconds, rows


def measure(
    case: Case, sides: list[Callable[[], sqlite3.Connection]], parameters: Parameters
) -> list[float]:
    """The median seconds of each side. They take turns, and must give the same rows."""
    kept = [side() for side in sides]
    times: list[list[float]] = [[] for _ in sides]
    for _ in range(ROUNDS + (0 if case.is_first else 2)):
        answers = []
        for index, side in enumerate(sides):
            if case.is_first:
                kept[index].close()
                kept[index] = side()
            seconds, rows = run(kept[index], case, parameters)
            times[index].append(seconds)
            answers.append(rows)
        if any(rows != answers[0] for rows in answers):
            sys.exit(f"{case.name}: the answers differ")
    for db in kept:
        db.close()
    return [statistics.median(each[-ROUNDS:]) for each in times]


def main() -> None:
    corpora, other, pattern = [*sys.argv[1:], ""][:3]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "versus.db"
        with closing(connect(path, other, 1)) as db:
            parameters = fill(db, Path(corpora))
        sides = [
            lambda: connect(path, other, 1),
            lambda: connect(path, "./seq", 1),
            lambda: connect(path, "./seq", 2),
        ]
        print("| Case | other, ms | this, ms | ratio | two threads |\n|---|--:|--:|--:|--:|")
        ratios = []
        for case in cases():
            if not re.search(pattern, case.name):
                continue
            theirs, ours, *more = measure(case, sides[: 3 if case.has_threads else 2], parameters)
            ratios.append(theirs / ours)
            gain = f"{ours / more[0]:.2f}" if more else ""
            times = " | ".join(f"{float(f'{each * 1e3:.3g}'):,g}" for each in (theirs, ours))
            print(f"| {case.name} | {times} | {ratios[-1]:.2f} | {gain} |", flush=True)
        print(f"| geometric mean | | | {math.prod(ratios) ** (1 / len(ratios)):.2f} | |")


if __name__ == "__main__":
    main()
