"""Usage: ask_many.py DATABASE QUERIES.u32

The Python side of suites/many.cpp. For each line "OPERATION SETTING FIRST END" it asks all the
queries in one call, and prints the sum of answers [FIRST, END); or for "memory" the cache's size.
"""

import sqlite3
import sys
from pathlib import Path

import numpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "packages" / "python"))
import sqlite_seq


def connect(expands: bool) -> sqlite3.Connection:
    db = sqlite3.connect(sys.argv[1])
    db.enable_load_extension(True)
    db.load_extension("./seq")
    db.execute("SELECT seq_config('cache_bytes', 2 << 30), seq_config('threads', 2)")
    db.execute("SELECT seq_config('expansions', ?)", (expands,))
    return db


def main() -> None:
    settings = {
        "compressed": (connect(False), "auto"),
        "fast": (connect(False), "fast"),
        "expanded": (connect(True), "auto"),
    }
    values, positions, occurrences = numpy.fromfile(sys.argv[2], "u4").astype("i8").reshape(3, -1)
    ends = positions - 1
    for line in sys.stdin:
        operation, setting, first, end = line.split()
        db, source = settings[setting]
        if operation == "memory":
            print(db.execute("SELECT seq_config('cache_used')").fetchone()[0], flush=True)
            continue
        if operation == "access":
            answers = sqlite_seq.access_many(db, source, positions)
        elif operation == "rank":
            answers = sqlite_seq.rank_many(db, source, values, ends)
        else:
            answers = sqlite_seq.select_many(db, source, values, occurrences)
        wanted = answers[int(first) : int(end)]
        print(wanted.sum() - (wanted.size if operation == "select" else 0), flush=True)


if __name__ == "__main__":
    main()
