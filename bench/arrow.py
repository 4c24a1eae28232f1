"""Usage: arrow.py FOLDER...

Times to_arrow beside pandas.read_sql and DuckDB's export, and import_arrow beside seq_import, on
flights.csv and web.csv in the folders. All run on one thread, and the rows are compared.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import pandas
import pyarrow
import sqlite_seq
from timing import Rows, Turn, connect, csv_files, print_heading, print_row, race, read_csv

TABLES = "flights", "web"
BUDGET_SECONDS = 30
EXPORT_WARMING_ROUNDS = 3


def timed(work: Callable[[], Any]) -> Turn:
    """Its answer is the number of rows."""

    def turn() -> tuple[float, Rows]:
        start = time.perf_counter()
        result = work()
        return time.perf_counter() - start, [(result if isinstance(result, int) else len(result),)]

    return turn


def exported(path: Path) -> Any:
    with closing(connect(path)) as db:
        return sqlite_seq.to_arrow(db, "t").read_all()


def require_same_rows(name: str, *tables: Any) -> None:
    if not all(table.cast(tables[0].schema).equals(tables[0]) for table in tables):
        sys.exit(f"{name}: the rows differ")


def race_export(name: str, path: Path) -> list[float]:
    rows = exported(path)
    with closing(connect(path)) as db, duckdb.connect(config={"threads": 1}) as duck:
        duck.from_arrow(rows).create("t")
        works: list[Callable[[], Any]] = [
            lambda: sqlite_seq.to_arrow(db, "t").read_all(),
            partial(exported, path),
            lambda: duck.execute("FROM t").to_arrow_table(),
            partial(pandas.read_sql, "SELECT * FROM t", db),
        ]
        require_same_rows(name, rows, *(pyarrow.table(work()) for work in works))
        seconds = race(name, list(map(timed, works[:-1])), EXPORT_WARMING_ROUNDS, BUDGET_SECONDS)
        return seconds + race(name, [timed(works[-1])], 0, BUDGET_SECONDS / 3)


def load_csv(path: Path, csv: bytes) -> int:
    with closing(connect(path)) as db:
        return int(db.execute("SELECT seq_import('t', ?) ->> 'rows'", (csv,)).fetchall()[0][0])


def load_arrow(path: Path, rows: Any) -> int:
    with closing(connect(path)) as db:
        return int(sqlite_seq.import_arrow(db, "t", rows))


def anew(load: Callable[[Path, Any], int], path: Path, data: object) -> Turn:
    def turn() -> tuple[float, Rows]:
        path.unlink(missing_ok=True)
        return timed(partial(load, path, data))()

    return turn


def race_import(name: str, csv: bytes, path: Path) -> list[float]:
    """It leaves the table at `path`."""
    load_csv(path, csv)
    rows, other = exported(path), path.with_suffix(".other")
    turns = [anew(load_csv, path, csv), anew(load_arrow, other, rows)]
    seconds = race(name, turns, 0, BUDGET_SECONDS)
    require_same_rows(name, rows, exported(other))
    return seconds


def main(*folders: str) -> None:
    files = csv_files(*folders)
    pyarrow.set_cpu_count(1)
    with tempfile.TemporaryDirectory() as scratch:
        paths = {name: Path(scratch, f"{name}.db") for name in TABLES if name in files}
        print_heading("Import, ms", "seq_import", "import_arrow", "ratio")
        for name, path in paths.items():
            csv, arrow = race_import(name, read_csv(files[name]), path)
            print_row(name, 1e3 * csv, 1e3 * arrow, csv / arrow)
        print_heading(
            "Export, ms", "to_arrow", "new connection", "DuckDB", "ratio", "read_sql", "ratio"
        )
        for name, path in paths.items():
            ours, new, duck, frames = (1e3 * each for each in race_export(name, path))
            print_row(name, ours, new, duck, duck / ours, frames, frames / ours)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
