"""Measures the bytes that a follower receives for each row, from the kernel's count of its reads.

Each table gets the same rows in a new cluster that takes no snapshots. So that every size of commit
meets the same table and goes through folds, a table is loaded first and then appended to.
"""

import random
import re
import time
from pathlib import Path

from support import COLUMNS, DATABASE, NO_SNAPSHOTS, insertion, random_rows, scratch_cluster

PATIENT = ("--latency", "3000")  # few heartbeats, and no election during a long statement
LOADED_ROWS = 100_000
# The rows of a commit, and how many are written in all.
WORKLOADS = [(1, 4096), (100, 100_000), (10_000, 100_000)]
PLAIN = f"CREATE TABLE t({COLUMNS})"
INDEXES = [f"CREATE INDEX by_{name} ON t({name})" for name in ("visit", "page", "at", "price")]
TABLES = {
    "seq table": f"CREATE VIRTUAL TABLE t USING seq({COLUMNS})",
    "table with 4 indexes": ";".join([PLAIN, *INDEXES]),
    "table with none": PLAIN,
}


def bytes_read(process):
    return int(re.search(r"rchar: (\d+)", Path(f"/proc/{process.pid}/io").read_text())[1])


def received(follower):
    """A commit waits for only one of the followers. Heartbeats are a few hundred bytes."""
    before = -1000
    while (now := bytes_read(follower)) - before >= 1000:
        before = now
        time.sleep(0.3)
    return now


def measure(definition, commit_rows, total_rows):
    chance = random.Random(1)
    with scratch_cluster(*NO_SNAPSHOTS, *PATIENT) as cluster, cluster.connect() as db:
        follower = cluster.running[cluster.leader() % 3 + 1]
        db.open(DATABASE).execute(definition)
        db.execute(insertion(random_rows(chance, LOADED_ROWS)))
        start = received(follower)
        for _ in range(total_rows // commit_rows):
            db.execute(insertion(random_rows(chance, commit_rows)))
        total = received(follower) - start
        assert db.query("SELECT count(*) FROM t") == [(LOADED_ROWS + total_rows,)]
        return total / total_rows


print("| Rows in a commit |", " | ".join(TABLES), "|")
print("|--:" * (len(TABLES) + 1) + "|")
for commit_rows, total_rows in WORKLOADS:
    sizes = [f"{measure(sql, commit_rows, total_rows):,.0f}" for sql in TABLES.values()]
    print(f"| {commit_rows:,} |", " | ".join(sizes), "|", flush=True)
