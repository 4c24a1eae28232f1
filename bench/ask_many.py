"""Usage: ask_many.py DATABASE QUERIES.u32

The Python side of suites/many.cpp. For each line "OPERATION SOURCE FIRST END" it asks all the
queries in one call, and prints the sum of answers [FIRST, END).
"""

import sqlite3
import sys
from pathlib import Path

import numpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "packages" / "python"))
import sqlite_seq


def main() -> None:
    db = sqlite3.connect(sys.argv[1])
    db.enable_load_extension(True)
    db.load_extension("./seq")
    db.execute("SELECT seq_config('cache_bytes', 1 << 33)")
    values, positions, occurrences = numpy.fromfile(sys.argv[2], "u4").astype("i8").reshape(3, -1)
    ends = positions - 1
    for line in sys.stdin:
        operation, source, first, end = line.split()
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
