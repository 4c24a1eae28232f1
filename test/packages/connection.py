"""sqlite_seq.Connection, beside a connection that only loads the extension."""

import gc
import sqlite3
import tempfile
import threading
import time
import unittest
import weakref
from pathlib import Path
from typing import Any

import sqlite_seq

TABLE = """CREATE VIRTUAL TABLE t USING seq(k, w TEXT, at DATE);
           INSERT INTO t VALUES (1, 'a', '2024-01-01'), (1, 'B', '2024-01-02'), (2, 'é', NULL)"""
GROUPS = "SELECT k, count(*) AS n, min(w) FROM t GROUP BY k ORDER BY k"
ROWS = [(1, 2, "B"), (2, 1, "é")]


class Longest:
    value = ""

    def step(self, *values: object) -> None:
        self.value += str(values[0])

    def finalize(self) -> int:
        return len(self.value)


class Rewriting(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name, "test.db")
        self.other = self.plain(self.path)
        self.other.executescript(TABLE)
        self.db = self.watched(sqlite_seq.connect(self.path, timeout=0))

    def plain(self, path: Path) -> sqlite3.Connection:
        db = sqlite3.connect(path, isolation_level=None, timeout=0)
        self.addCleanup(db.close)
        sqlite_seq.load(db)
        return db

    def watched(self, db: Any) -> Any:
        self.addCleanup(db.close)
        self.run_so_far: list[str] = []
        db.set_trace_callback(self.run_so_far.append)
        return db

    def expect(self, cursor: sqlite3.Cursor, rows: object, is_rewritten: bool = True) -> None:
        self.assertEqual(cursor.fetchall(), rows)
        self.assertEqual(any('"seq:group"' in sql for sql in self.run_so_far), is_rewritten)
        self.run_so_far.clear()

    # ---- Every way to run a statement ----

    def test_cursors(self) -> None:
        class ByName(sqlite3.Cursor):
            def execute(self, sql: str, parameters: Any = ()) -> Any:
                return sqlite3.Cursor.execute(self, sql.replace("%s", "?"), parameters)

        self.expect(self.db.execute(GROUPS), ROWS)
        self.expect(self.db.cursor().execute(f"/* a */ -- b\n {GROUPS.lower()};"), ROWS)
        self.expect(sqlite3.Cursor(self.db).execute(f"WITH g AS ({GROUPS}) SELECT * FROM g"), ROWS)
        self.expect(
            self.db.cursor(ByName).execute("SELECT sum(k) FROM t WHERE w > %s", "B"), [(3,)]
        )

    def test_ways_to_connect(self) -> None:
        class Derived(sqlite_seq.Connection):
            pass

        for connect in (
            lambda: sqlite3.connect(self.path, factory=sqlite_seq.Connection),
            lambda: sqlite_seq.connect(f"file:{self.path}?mode=ro", uri=True, cached_statements=0),
            lambda: sqlite_seq.connect(self.path, factory=Derived),
            lambda: sqlite_seq.Connection(self.path, 5, 0, None, True, Derived, 1),
        ):
            self.expect(self.watched(connect()).execute(GROUPS), ROWS)

    def test_statements_that_call_no_function(self) -> None:
        self.expect(self.db.execute("SELECT k FROM t GROUP BY k ORDER BY k"), [(1,), (2,)])
        for sql in (
            "SELECT DISTINCT k + 1 FROM t",
            "SELECT at FROM t ORDER BY at NULLS LAST LIMIT 1",
        ):
            self.run_so_far.clear()
            self.assertEqual(self.db.execute(sql).fetchall(), self.other.execute(sql).fetchall())
            self.assertNotIn(sql, self.run_so_far)

    def test_parameters_and_names(self) -> None:
        sql = "SELECT count(*) AS n, max( w ) FROM t WHERE k = :k OR w LIKE :w"
        for values in {"k": 1, "w": None}, {"k": 2, "w": "b"}:
            cursor, theirs = self.db.execute(sql, values), self.other.execute(sql, values)
            self.assertEqual(cursor.description, theirs.description)
            self.expect(cursor, theirs.fetchall())

    def test_factories_and_converters(self) -> None:
        sqlite3.register_converter("DATE", lambda text: text[-2:])
        db = self.watched(sqlite_seq.connect(self.path, detect_types=sqlite3.PARSE_DECLTYPES))
        db.text_factory = bytes
        db.row_factory = lambda _, row: list(row)
        sql = "SELECT at, min(w) FROM t WHERE k = 1 GROUP BY at ORDER BY at"
        self.expect(db.execute(sql), [[b"01", b"a"], [b"02", b"B"]])

    def test_utf16(self) -> None:
        for encoding in "UTF-16le", "UTF-16be":
            db = self.watched(sqlite_seq.connect(":memory:"))
            db.executescript(f"PRAGMA encoding = '{encoding}'; {TABLE}")
            cursor = db.execute('SELECT count(*) AS "é" FROM t')
            self.assertEqual(cursor.description[0][0], "é")
            self.expect(cursor, [(3,)])

    def test_a_statement_within_itself(self) -> None:
        both = [(row, self.db.execute(GROUPS).fetchall()) for row in self.db.execute(GROUPS)]
        self.assertEqual(both, [(row, ROWS) for row in ROWS])

    def test_writes_and_transactions(self) -> None:
        self.db.executemany("INSERT INTO t(k) VALUES (?)", [(2,), (2,)])
        self.expect(self.db.execute("SELECT count(*) FROM t WHERE k = 2"), [(3,)])
        self.db.rollback()
        self.expect(self.db.execute("SELECT count(*) FROM t WHERE k = 2"), [(1,)])
        self.assertFalse(self.db.in_transaction)
        self.other.execute("BEGIN EXCLUSIVE")

    def test_threads_share_it(self) -> None:
        db = self.watched(sqlite_seq.connect(self.path, check_same_thread=False))
        db.set_trace_callback(None)
        answers: list[object] = []
        thread = threading.Thread(target=lambda: answers.append(db.execute(GROUPS).fetchall()))
        thread.start()
        thread.join()
        self.assertEqual([*answers, db.execute(GROUPS).fetchall()], [ROWS, ROWS])

    # ---- The cache ----

    def rewritings(self) -> int:
        return sum("seq_rewrite(" in sql for sql in self.run_so_far)

    def test_it_rewrites_once(self) -> None:
        for sql in GROUPS, "SELECT upper(w) FROM t WHERE rowid = 1", "DELETE FROM t WHERE 0":
            self.db.execute(sql).fetchall()
            self.run_so_far.clear()
            for _ in range(50):
                self.db.execute(sql).fetchall()
            self.assertLessEqual(self.rewritings(), 1)  # a second may pass

    def test_it_is_bounded(self) -> None:
        self.db.execute(GROUPS)
        for number in range(200):
            self.db.execute(f"SELECT {number}")
        self.run_so_far.clear()
        self.db.execute(GROUPS)
        self.assertGreater(self.rewritings(), 0)

    def test_another_connection_changes_the_schema(self) -> None:
        self.expect(self.db.execute(GROUPS), ROWS)
        self.other.executescript("""
            DROP TABLE t; CREATE VIRTUAL TABLE t USING seq(w TEXT, pad, k REAL);
            INSERT INTO t VALUES ('z', 7, 0.5)""")
        self.expect(self.db.execute(GROUPS), [(0.5, 1, "z")])
        self.other.executescript("DROP TABLE t; CREATE TABLE t AS SELECT 3 AS k, 'y' AS w")
        self.expect(self.db.execute(GROUPS), [(3, 1, "y")], is_rewritten=False)
        self.other.executescript(f"DROP TABLE t; {TABLE}")
        self.expect(self.db.execute(GROUPS), ROWS, is_rewritten=False)
        time.sleep(1.1)
        self.expect(self.db.execute(GROUPS), ROWS)
        self.other.execute("DROP TABLE t")
        with self.assertRaisesRegex(sqlite3.OperationalError, "^no such table: t$"):
            self.db.execute(GROUPS)

    def test_attached_and_temporary_schemas(self) -> None:
        attached = self.path.with_name("attached.db")
        third = self.plain(attached)
        third.executescript(TABLE)
        self.db.execute("ATTACH ? AS aux", (str(attached),))
        sql = "SELECT (SELECT sum(k) FROM aux.t), (SELECT count(*) FROM t)"
        self.expect(self.db.execute(sql), [(4, 3)])
        third.executescript("DROP TABLE t; CREATE TABLE t AS SELECT 9 AS k")
        self.expect(self.db.execute(sql), [(9, 3)])
        self.db.cursor().executescript("BEGIN; CREATE TEMP TABLE t(k)")
        self.expect(self.db.execute(sql), [(9, 0)], is_rewritten=False)
        self.db.execute("DROP TABLE temp.t")
        self.expect(self.db.execute(sql), [(9, 3)])

    def test_definitions_that_come_later(self) -> None:
        def backward(a: str, b: str) -> int:
            return (a < b) - (a > b)

        for sql, define in (
            ("SELECT sum(k) FROM t", lambda db: db.create_aggregate("sum", 1, Longest)),
            ("SELECT avg(k) FROM t", lambda db: db.create_aggregate("avg", -1, Longest)),
            ("SELECT median(k) FROM t", lambda db: db.create_aggregate("median", 1, Longest)),
            (
                "SELECT date(at), count(*) FROM t GROUP BY 1",
                lambda db: db.create_function("date", 1, bool),
            ),
            (
                "SELECT count(*) FROM t WHERE w LIKE 'b'",
                lambda db: db.execute("PRAGMA case_sensitive_like = 1"),
            ),
            (
                "SELECT count(*) FROM t WHERE w <= 'b' COLLATE NOCASE",
                lambda db: db.create_collation("NOCASE", backward),
            ),
        ):
            with self.subTest(sql):
                before = self.db.execute(sql).fetchall()
                define(self.db)
                define(self.other)
                after = self.other.execute(f"{sql} -- prepared anew").fetchall()
                self.assertNotEqual(before, after)
                self.assertEqual(self.db.execute(sql).fetchall(), after)

    def test_a_new_authorizer(self) -> None:
        def refusing(name: str, verdict: int) -> Any:
            return lambda _, first, second, *rest: verdict if (second or "").startswith(name) else 0

        self.expect(self.db.execute(GROUPS), ROWS)
        self.db.set_authorizer(refusing("w", sqlite3.SQLITE_IGNORE))
        self.assertEqual(self.db.execute(GROUPS).fetchall(), [(1, 2, None), (2, 1, None)])
        self.db.set_authorizer(refusing("w", sqlite3.SQLITE_DENY))
        with self.assertRaisesRegex(sqlite3.DatabaseError, "^access to t.w is prohibited$"):
            self.db.execute(GROUPS)
        for name, verdict in (
            ("seq_rewrite", sqlite3.SQLITE_DENY),
            ("seq_group", sqlite3.SQLITE_DENY),
            ("seq_", sqlite3.SQLITE_IGNORE),
        ):
            self.db.set_authorizer(refusing(name, verdict))
            self.assertEqual(self.db.execute(GROUPS).fetchall(), ROWS)
        self.db.set_authorizer(None)
        self.run_so_far.clear()
        self.expect(self.db.execute(GROUPS), ROWS)

    # ---- Errors, and the end ----

    def error_of(self, db: sqlite3.Connection, *statement: Any) -> tuple[type, str]:
        with self.assertRaises(Exception) as raised:  # noqa: B017
            db.execute(*statement).fetchall()
        return type(raised.exception), str(raised.exception)

    def test_errors_are_the_originals(self) -> None:
        for statement in (
            ("SELECT sum(nothing_such) FROM t",),
            ("SELECT count(* FROM t",),
            (f"{GROUPS}; {GROUPS}",),
            (f"{GROUPS}\0",),
            ("SELECT count(*), '\ud800' FROM t",),
            (GROUPS.encode(),),
            (GROUPS, [1]),
            ("SELECT count(*) FROM t WHERE k = :k", {}),
            ("SELECT sum(k + 9223372036854775800) FROM t",),
            ("SELECT median(w) FROM t",),
        ):
            with self.subTest(repr(statement)):
                expected = self.error_of(self.other, *statement)
                self.assertEqual(self.error_of(self.db, *statement), expected)

    def test_a_lock_is_reported_and_forgotten(self) -> None:
        self.expect(self.db.execute(GROUPS), ROWS)
        self.other.execute("BEGIN EXCLUSIVE")
        locked = sqlite3.OperationalError, "database is locked"
        self.assertEqual(self.error_of(self.db, GROUPS), locked)
        self.other.execute("COMMIT")
        self.expect(self.db.execute(GROUPS), ROWS)

    def test_closing_ends_its_transaction(self) -> None:
        self.db.execute("DELETE FROM t WHERE k = 1")
        self.db.execute(GROUPS).fetchall()
        self.db.close()
        self.other.execute("BEGIN EXCLUSIVE")
        self.assertEqual(self.other.execute(GROUPS).fetchall(), ROWS)
        self.assertEqual(self.error_of(self.db, GROUPS)[0], sqlite3.ProgrammingError)

    def test_one_that_is_dropped_is_collected(self) -> None:
        db = sqlite_seq.connect(self.path)
        db.execute("DELETE FROM t WHERE k = 1")
        db.execute(GROUPS).fetchall()
        reference = weakref.ref(db)
        del db
        gc.collect()
        self.assertIsNone(reference())
        self.other.execute("BEGIN EXCLUSIVE")


unittest.main()
