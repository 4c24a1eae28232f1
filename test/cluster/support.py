"""What the cluster's tests share: a scratch cluster, and a plain table to hold it to."""

import contextlib
import os
import random
import signal
import socket
import sqlite3
import tempfile
import unittest
from pathlib import Path

from cluster import Cluster, persist
from wire import Refusal, Request

BUILD = Path(os.environ.get("SEQ_BUILD", "build")).absolute()
NODE = BUILD / "seq-node"
DATABASE = "test"
NO_SNAPSHOTS = ("--snapshot", "1000000")

COLUMNS = "visit INTEGER, page TEXT, at DATETIME, price REAL"
PAGES = ["home", "search", "cart", "café", "it's", None] + [f"item {n}" for n in range(40)]

# Each is a query of the seq table, and the same of a plain one.
QUESTIONS = [
    (sql, sql)
    for sql in [
        "SELECT rowid, * FROM t ORDER BY rowid",
        "SELECT page, count(*), sum(visit) FROM t GROUP BY page ORDER BY page",
        "SELECT rowid FROM t WHERE page = 'cart' AND visit BETWEEN 50 AND 300 ORDER BY rowid",
        "SELECT rowid, price FROM t WHERE price > 90 ORDER BY price DESC, rowid LIMIT 50",
    ]
] + [
    ("SELECT seq_length('t.page'), seq_check('t')", "SELECT count(*), 'ok' FROM t"),
    (
        "SELECT value, count FROM seq_histogram('t.visit')",
        "SELECT visit, count(*) FROM t GROUP BY visit ORDER BY visit",
    ),
    (
        """SELECT rowid, seq_access('t.at', rowid), seq_rank('t.page', page, rowid)
           FROM t WHERE page NOT NULL ORDER BY rowid""",
        """SELECT rowid, at, row_number() OVER (PARTITION BY page ORDER BY rowid)
           FROM t WHERE page NOT NULL ORDER BY rowid""",
    ),
    (
        """SELECT seq_select('t.page', 'home', row_number() OVER ()) FROM t WHERE page = 'home'""",
        "SELECT rowid FROM t WHERE page = 'home' ORDER BY rowid",
    ),
]


def free_ports(count=5):
    """The first of so many in a row, below those that outgoing connections are given."""
    while True:
        first = random.SystemRandom().randrange(20000, 30000)
        with contextlib.ExitStack() as held, contextlib.suppress(OSError):
            for port in range(first, first + count):
                held.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


@contextlib.contextmanager
def scratch_cluster(*options, size=3):
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(NODE, Path(folder), free_ports(), options) as cluster,
    ):
        cluster.form(size)
        yield cluster


def random_rows(chance, count):
    return [
        (
            chance.randrange(500),
            PAGES[int(len(PAGES) * chance.random() ** 3)],
            f"2024-03-{chance.randint(1, 31):02} {chance.randrange(24):02}:15:00",
            chance.randrange(400) / 4,
        )
        for _ in range(count)
    ]


def insertion(rows, table="t"):
    def literal(value):
        if isinstance(value, str):
            return "'" + value.replace("'", "''") + "'"
        return "NULL" if value is None else repr(value)

    values = ", ".join(f"({', '.join(map(literal, row))})" for row in rows)
    return f"INSERT INTO {table} VALUES {values}"


def csv_of(rows):
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    return "\n".join(["visit,page,at,price", *lines]).encode()


class ClusterTest(unittest.TestCase):
    """Three nodes with the seq table t. The plain table t, in this process, has what they should.

    Each write counts itself in the table `progress`, which tells whether one that got no answer
    was committed.
    """

    options = ("--latency", "100", "--snapshot", "16")

    def setUp(self):
        self.cluster = self.enterContext(scratch_cluster(*self.options))
        self.plain = self.enterContext(contextlib.closing(sqlite3.connect(":memory:")))
        self.plain.execute(f"CREATE TABLE t({COLUMNS})")
        self.chance = random.Random(int(os.environ.get("SEQ_SEED", "1")))
        self.step = 0
        self.db = self.open()
        self.db.execute(
            f"""CREATE VIRTUAL TABLE t USING seq({COLUMNS}, segment_rows=4000);
                CREATE TABLE progress AS SELECT 0 AS step"""
        )

    def tearDown(self):
        """A node that has crashed fails the test, and so does one that cannot stop in order."""
        self.cluster.require_alive()
        for node in list(self.cluster.running):
            self.assertEqual(self.cluster.stop(node), 0)

    def open(self):
        return self.enterContext(self.cluster.connect()).open(DATABASE)

    def followers(self):
        leader = self.cluster.leader()
        return [node for node in self.cluster.running if node != leader]

    def kill(self, *nodes):
        for node in nodes:
            self.assertEqual(self.cluster.stop(node, signal.SIGKILL), -signal.SIGKILL)

    def reconnect(self):
        """Returns how many writes the leader has."""

        def ask():
            self.db.close()
            self.db = self.open()
            return self.db.query("SELECT step FROM progress")

        return persist("a leader that answers", ask)[0][0]

    def lead(self, node):
        def transfer():
            with self.cluster.connect() as leader:
                if leader.leader() == node:
                    return True
                leader.ask(Request.TRANSFER, node)
                return False

        persist(f"node {node} to lead", transfer)
        self.assertEqual(self.reconnect(), self.step)

    def random_change(self):
        """Mostly appends. Each kind is now and then large enough for a fold."""
        kind = self.chance.random()
        some = f"rowid % {self.chance.choice([17, 400])} = {self.chance.randrange(17)}"
        if kind < 0.15:
            return f"DELETE FROM t WHERE {some}"
        if kind < 0.3:
            return f"UPDATE t SET page = 'cart', price = price + 1 WHERE {some}"
        return insertion(random_rows(self.chance, self.chance.choice([1, 30, 300, 1100])))

    def begin(self, change):
        self.db.execute(f"BEGIN; UPDATE progress SET step = step + 1; {change}")

    def record(self, change):
        self.plain.execute(change)
        self.step += 1

    def settle(self, change):
        """After a COMMIT with no answer. Returns whether it took effect."""
        step = self.reconnect()
        self.assertIn(step, (self.step, self.step + 1))
        if step == self.step:
            return False
        self.record(change)
        return True

    def write(self, change):
        """A busy machine can cause an election at any time."""

        def commit():
            try:
                self.begin(change)
                self.db.execute("COMMIT")
            except (OSError, Refusal):
                if self.settle(change):
                    return True
                raise
            self.record(change)
            return True

        persist("a commit", commit)

    def write_some(self, count):
        for _ in range(count):
            self.write(self.random_change())

    def compare(self, query=None):
        for ours, theirs in QUESTIONS:
            got = (query or self.db.query)(ours)
            expected = self.plain.execute(theirs).fetchall()
            self.assertEqual(len(got), len(expected), ours)
            for row, expected_row in zip(got, expected, strict=True):
                self.assertEqual(row, expected_row, ours)

    def compare_on_every_node(self):
        for node in self.cluster.running:
            self.lead(node)
            self.compare()

    def info(self, field):
        return self.db.query("SELECT seq_info('t.page') ->> ?", field)[0][0]
