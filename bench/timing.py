"""What the suites in Python share. They run where seq.so is, and print Markdown tables."""

import gzip
import math
import os
import re
import sqlite3
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

THIS_BUILD = "./seq"
ROUNDS = 7
WARMING_ROUNDS = 2
LEAST_SECONDS = 0.01  # a quicker case is repeated within its turn

Parameters = dict[str, bytes | str | int | float]
Rows = list[tuple[object, ...]]
Turn = Callable[[], tuple[float, Rows]]  # it gives its seconds and its answer
Side = Callable[[], sqlite3.Connection]


@dataclass
class Case:
    """`sql` is timed, in a transaction that is rolled back, after `setup`."""

    name: str
    sql: str
    setup: str = ""
    is_first: bool = False  # it runs once, on a new connection
    has_threads: bool = False


def csv_files(*folders: str) -> dict[str, Path]:
    """The .csv and .csv.gz files, by name. Of two with one name, the earlier folder's is taken."""
    files: dict[str, Path] = {}
    for folder in folders:
        for path in sorted([*Path(folder).glob("*.csv"), *Path(folder).glob("*.csv.gz")]):
            files.setdefault(path.name.removesuffix(".gz").removesuffix(".csv"), path)
    if not files:
        sys.exit(f"there is no CSV file in {' or '.join(folders)}")
    return files


def queries_in(file: str) -> Iterator[tuple[list[str], str, dict[str, str]]]:
    """The heading's fields, the SQL and the notes of each query whose name $ONLY matches."""
    text = Path(__file__).with_name(file).read_text()
    pattern = r"^-- (.+ \| .+)\n(\w.*)((?:\n-- [\w ]+: .*)*)"
    for heading, sql, notes in re.findall(pattern, text, re.M):
        fields = heading.split(" | ")
        if re.search(os.environ.get("ONLY", ""), fields[0]):
            yield fields, sql, dict(re.findall(r"-- (.+?): (.*)", notes))


def read_csv(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def connect(path: Path, extension: str = THIS_BUILD, threads: int = 1) -> sqlite3.Connection:
    db = sqlite3.connect(path, isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension(extension)
    db.execute("PRAGMA synchronous = OFF")
    db.execute("PRAGMA cache_size = -262144")  # as large as the extension's own
    db.execute("SELECT seq_config('threads', ?)", (threads,))
    return db


def load(
    path: Path, csv: bytes, extension: str = THIS_BUILD, setup: str = ""
) -> tuple[float, Rows]:
    """A turn that makes a new database, with the optimized table t. Its answer counts the rows."""
    path.unlink(missing_ok=True)
    with closing(connect(path, extension)) as db:
        db.executescript(setup)
        start = time.perf_counter()
        rows = db.execute("SELECT seq_import('t', ?) ->> 'rows'", (csv,)).fetchall()
        db.execute("SELECT seq_optimize('t')").fetchall()
        return time.perf_counter() - start, rows


def vacuumed_kb(path: Path) -> float:
    with closing(sqlite3.connect(path)) as db:
        db.execute("VACUUM")
    return path.stat().st_size / 1000


def are_alike(ours: object, theirs: object) -> bool:
    """Sums of reals may differ in their last digits, with the order of adding."""
    if ours == theirs:
        return True
    if isinstance(ours, list | tuple) and isinstance(theirs, list | tuple):
        return len(ours) == len(theirs) and all(map(are_alike, ours, theirs))
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, rel_tol=1e-11)
    return False


def race(name: str, turns: Sequence[Turn], warming: int, budget: float) -> list[float]:
    """The median seconds of each turn, whose answers must agree. No round starts after `budget`
    seconds, and the warming rounds count only if there was no time for others."""
    rounds: list[list[float]] = []
    end = time.perf_counter() + budget
    while not rounds or (len(rounds) < warming + ROUNDS and time.perf_counter() < end):
        results = [turn() for turn in turns]
        if not all(are_alike(rows, results[0][1]) for _, rows in results):
            sys.exit(f"{name}: the answers differ")
        rounds.append([seconds for seconds, _ in results])
    counted = rounds[warming:] or rounds[-1:]
    return [statistics.median(each) for each in zip(*counted, strict=True)]


def run(db: sqlite3.Connection, case: Case, parameters: Parameters) -> tuple[float, Rows]:
    db.executescript(f"BEGIN; {case.setup}")
    calls = 0
    start = time.perf_counter()
    while calls == 0 or (not case.is_first and time.perf_counter() - start < LEAST_SECONDS):
        rows = db.execute(case.sql, parameters).fetchall()
        calls += 1
    seconds = (time.perf_counter() - start) / calls
    db.execute("ROLLBACK")
    return seconds, rows if "ORDER BY" in case.sql else sorted(rows, key=repr)


def measure(
    case: Case, sides: Sequence[Side], parameters: Parameters, budget: float = math.inf
) -> list[float]:
    """Races a case. Each side opens a connection for it."""
    kept = [side() for side in sides]

    def turn_of(index: int) -> Turn:
        def turn() -> tuple[float, Rows]:
            if case.is_first:
                kept[index].close()
                kept[index] = sides[index]()
            return run(kept[index], case, parameters)

        return turn

    turns = [turn_of(index) for index in range(len(sides))]
    seconds = race(case.name, turns, 0 if case.is_first else WARMING_ROUNDS, budget)
    for db in kept:
        db.close()
    return seconds


def table_row(cells: Iterable[str | float]) -> str:
    """Numbers keep three digits."""
    texts = (cell if isinstance(cell, str) else f"{float(f'{cell:.3g}'):,.12g}" for cell in cells)
    return f"| {' | '.join(texts)} |"


def print_row(*cells: str | float) -> None:
    print(table_row(cells), flush=True)


def print_heading(*names: str) -> None:
    print(f"\n{table_row(names)}\n|---|{'--:|' * (len(names) - 1)}", flush=True)
