"""Usage: appends.py FOLDER

Appends JSON texts in small commits, to a seq table and to a plain one. They are the column
`payload` of FOLDER's dns-json.csv if there is one, and otherwise made-up lines of a web log.
"""

import csv
import io
import json
import random
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

from make_logs import WEB_COLUMNS, web
from timing import Rows, connect, csv_files, print_heading, print_row, race, read_csv

COMMIT_ROWS = 100
MADE_UP_ROWS = 50_000
BUDGET_SECONDS = 20
TABLES = ("CREATE VIRTUAL TABLE t USING seq(payload TEXT)", "CREATE TABLE t(payload TEXT)")


def texts(folder: str) -> tuple[str, Rows]:
    if path := csv_files(folder).get("dns-json"):
        lines = csv.DictReader(io.StringIO(read_csv(path).decode(), newline=""))
        return path.name, [(line["payload"],) for line in lines]
    events = islice(web(random.Random(1)), MADE_UP_ROWS)
    objects = (dict(zip(WEB_COLUMNS, event, strict=True)) for event in events)
    return "a made-up log", [(json.dumps(each, default=str),) for each in objects]


def append(path: Path, create: str, rows: Rows) -> tuple[float, Rows]:
    path.unlink(missing_ok=True)
    with closing(connect(path)) as db:
        db.execute(create)
        start = time.process_time()
        for first in range(0, len(rows), COMMIT_ROWS):
            db.execute("BEGIN")
            db.executemany("INSERT INTO t VALUES (?)", rows[first : first + COMMIT_ROWS])
            db.execute("COMMIT")
        return time.process_time() - start, db.execute("SELECT * FROM t").fetchall()


def main(folder: str) -> None:
    source, rows = texts(folder)
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, "seq.db"), Path(scratch, "plain.db")]
        turns = [partial(append, *pair, rows) for pair in zip(paths, TABLES, strict=True)]
        ours, theirs = race("appending", turns, 0, BUDGET_SECONDS)
        print_heading(f"{len(rows):,} texts of {source}", "sqlite-seq", "plain", "ours / plain")
        print_row("CPU time, ms", ours * 1e3, theirs * 1e3, ours / theirs)
        ours, theirs = (path.stat().st_size / 1000 for path in paths)
        print_row("file with no VACUUM, kB", ours, theirs, ours / theirs)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
