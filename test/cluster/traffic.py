"""Measures the bytes that a follower receives for each row, from the kernel's count of its reads.

Each table gets the same rows in a new cluster that takes no snapshots. That has two nodes, so that
the follower has read all of a commit when it is acknowledged. A table is loaded first and then
appended to, so that every size of commit meets the same table.
"""

import random
import re
from pathlib import Path

from support import COLUMNS, DATABASE, NO_SNAPSHOTS, insertion, random_rows, scratch_cluster

PATIENT = ("--latency", "3000")  # few heartbeats, and no election during a long statement
LOADED_ROWS = 100_000
# The rows of a commit, and how many are written in all: enough for folds and a merge.
WORKLOADS = [(1, 2048), (100, 20_000), (10_000, 100_000)]
PLAIN = f"CREATE TABLE t({COLUMNS})"
INDEXES = [f"CREATE INDEX by_{name} ON t({name})" for name in ("visit", "page", "at", "price")]
TABLES = {
    "seq table": f"CREATE VIRTUAL TABLE t USING seq({COLUMNS})",
    "table with 4 indexes": ";".join([PLAIN, *INDEXES]),
    "table with none": PLAIN,
}


def bytes_read(process):
    return int(re.search(r"rchar: (\d+)", Path(f"/proc/{process.pid}/io").read_text())[1])


def measure(definition, commit_rows, total_rows):
    chance = random.Random(1)
    with scratch_cluster(*NO_SNAPSHOTS, *PATIENT, size=2) as cluster, cluster.connect() as db:
        (follower,) = [each for node, each in cluster.running.items() if node != db.leader()]
        db.open(DATABASE).execute(definition)
        db.execute(insertion(random_rows(chance, LOADED_ROWS)))
        start = bytes_read(follower)
        for _ in range(total_rows // commit_rows):
            db.execute(insertion(random_rows(chance, commit_rows)))
        total = bytes_read(follower) - start
        assert db.query("SELECT count(*) FROM t") == [(LOADED_ROWS + total_rows,)]
        return total / total_rows


if __name__ == "__main__":
    print("| Rows in a commit | Rows appended |", " | ".join(TABLES), "| ratio to the indexed |")
    print("|--:" * (len(TABLES) + 3) + "|")
    for workload in WORKLOADS:
        ours, indexed, plain = (measure(sql, *workload) for sql in TABLES.values())
        cells = [f"{number:,.0f}" for number in (*workload, ours, indexed, plain)]
        print("|", " | ".join(cells), f"| {indexed / ours:.1f} |", flush=True)
