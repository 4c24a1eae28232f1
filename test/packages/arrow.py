"""to_arrow, import_arrow and the command sqlite-seq. It needs pyarrow and DuckDB."""

import datetime
import gzip
import json
import os
import pty
import select
import signal
import sqlite3
import subprocess
import sys
import tempfile
import termios
import time
import tracemalloc
import unittest
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest import mock

import duckdb
import pyarrow as pa
import pyarrow.parquet
import sqlite_seq
from sqlite_seq import _arrow_in, _arrow_out, import_arrow, to_arrow

SERIES = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < {})"
EVERY_TYPE = f"""
    CREATE VIRTUAL TABLE t USING seq(id INTEGER PRIMARY KEY, n, ok BOOLEAN, r REAL, w TEXT, b BLOB,
                                     day DATE, at DATETIME, segment_rows=30000);
    {SERIES.format(70_000)}
    INSERT INTO t SELECT 2 * i, nullif(i % 9, 0) << 59, nullif(i % 3, 2), nullif(i % 11, 0) / 7.0,
        iif(i % 5, printf('é%.*c', i % 40, 'x'), NULL), iif(i % 7, zeroblob(i % 3), NULL),
        iif(i % 13, date(i % 400 * 86400, 'unixepoch'), NULL),
        iif(i % 17, strftime('%Y-%m-%dT%H:%M:%fZ', i * 1.25 - 999, 'unixepoch'), NULL) FROM s;
    SELECT seq_optimize('t');
    DELETE FROM t WHERE id % 1002 = 0; UPDATE t SET w = '' WHERE id % 5000 = 0;
    INSERT INTO t(n) VALUES (1)"""


class WithDatabase(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.db = self.connect()

    def connect(self, **options: Any) -> sqlite3.Connection:
        db = sqlite_seq.connect(self.folder / "app.db", isolation_level=None, **options)
        self.addCleanup(db.close)
        db.execute("PRAGMA synchronous = OFF")
        return db

    def rows(self, sql: str) -> list[Any]:
        return self.db.execute(sql).fetchall()

    def types(self, table: str) -> list[str]:
        return [row[2].split()[0] for row in self.rows(f"PRAGMA table_info({table})")]


class Out(WithDatabase):
    def test_every_type_and_back(self) -> None:
        self.db.executescript(EVERY_TYPE)
        table = to_arrow(self.db, "t").read_all()
        table.validate(full=True)
        self.assertEqual(
            " ".join(map(str, table.schema.types)),
            "int64 int64 bool double string binary date32[day] timestamp[ms, tz=UTC]",
        )
        expected = [
            (
                *row,
                day and datetime.date.fromisoformat(day),
                at and datetime.datetime.fromisoformat(at),
            )
            for *row, day, at in self.rows("SELECT * FROM t")
        ]
        self.assertTrue([tuple(row.values()) for row in table.to_pylist()] == expected)
        self.assertEqual(import_arrow(self.db, "u", to_arrow(self.db, "t")), len(expected))
        self.assertEqual(self.types("u"), self.types("t"))
        self.assertTrue(self.rows("SELECT * FROM u") == self.rows("SELECT * FROM t"))

    def test_columns_and_conditions(self) -> None:
        self.db.executescript(EVERY_TYPE)
        for where, parameters in (
            ("n > ? AND w LIKE ?", (0, "%xx")),
            ("day = :day OR id < 9 -- a comment", {"day": "1970-01-05"}),
            ("id IN (SELECT max(id) FROM t)", ()),
            ("0", ()),
        ):
            with mock.patch.object(_arrow_out, "ROWIDS_AT_ONCE", 9000):
                table = to_arrow(self.db, "main.T", ["W", "rowid"], where, parameters).read_all()
            expected = self.db.execute(
                f"SELECT w, id FROM t WHERE {where}\n ORDER BY 2", parameters
            )
            self.assertEqual(table.column_names, ["W", "rowid"])
            self.assertTrue([tuple(row.values()) for row in table.to_pylist()] == list(expected))

    def test_a_type_is_chosen_that_loses_nothing(self) -> None:
        for declared, values, expected in (
            ("BOOLEAN", [0, 2], "int64"),
            ("NUMERIC", [1, 0.5], "double"),
            ("DATETIME", [None], "timestamp[s]"),
            ("DATETIME", ["2024-01-01"], "date32[day]"),
            ("DATE", ["2024-01-01 10:00", "2024-01-01 10:00:00.000001"], "timestamp[us]"),
            ("TIMESTAMP", ["0001-01-01T10:00:00.5-03:30"], "timestamp[ms, tz=-03:30]"),
            ("DATETIME", ["2024-01-01 10:00:00.123456789"], "timestamp[ns]"),
            ("TIME", ["10:00:00", "23:59:59.250"], "time32[ms]"),
            ("TIME", ["10:00:00.1234"], "time64[us]"),
            ("TIME", ["10:00+01:00"], "string"),
            ("DATETIME", ["1600-01-01 10:00:00.123456789"], "string"),
            ("DATETIME", ["2024-01-01 10:00", "2024-01-01T10:00"], "string"),
            ("DATETIME", ["2024-01-01 10:00", "2024-01-01"], "string"),
            ("DATETIME", ["2024-01-01 10:00+01:00", "2024-07-01 10:00+02:00"], "string"),
            ("DATETIME", ["2024-01-01 10:00Z", "2024-01-01 10:00"], "string"),
            ("DATETIME", ["2024-01-01 24:00"], "string"),
        ):
            with self.subTest(values):
                self.db.executescript(f"""DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS u;
                                          CREATE VIRTUAL TABLE t USING seq(v {declared})""")
                self.db.executemany("INSERT INTO t VALUES (?)", [(each,) for each in values])
                table = to_arrow(self.db, "t").read_all()
                self.assertEqual(str(table.schema.types[0]), expected)
                import_arrow(self.db, "u", table)
                self.assertEqual(self.rows("SELECT v FROM u"), [(each,) for each in values])

    def test_odd_names_and_factories(self) -> None:
        self.db.row_factory = lambda *_: "a row"
        self.db.text_factory = bytes
        self.db.execute("PRAGMA encoding = 'UTF-16be'")
        table = pa.table({'a "b".c': ["é\0"], "rowid": [datetime.date(2024, 1, 1)]})
        import_arrow(self.db, 'temp."x.""y"', table)
        self.assertEqual(
            to_arrow(self.db, '[x."y]', where="1").read_all().to_pylist(), table.to_pylist()
        )

    def test_mistakes_are_errors_of_the_call(self) -> None:
        self.db.executescript("""
            CREATE TABLE p(a); CREATE VIRTUAL TABLE t USING seq(w TEXT);
            INSERT INTO t VALUES (CAST(x'c3' AS TEXT)), (CAST(x'a9' AS TEXT))""")
        for arguments, error, message in (
            (["t"], sqlite3.DataError, "column w: some text is not UTF-8"),
            (["x"], sqlite3.OperationalError, "no such table: x"),
            (["p"], sqlite3.OperationalError, "not a seq table"),
            (["a.b.c"], ValueError, "expected 'table' or 'schema.table'"),
            (["t", ["x"]], sqlite3.OperationalError, "no such column: 'x'"),
            (["t", "w"], ValueError, "must be a list"),
            (["t", None, "x = 1"], sqlite3.OperationalError, "no such column: x"),
            (["t", None, None, [1]], ValueError, "no `where`"),
        ):
            with self.subTest(arguments), self.assertRaisesRegex(error, message):
                to_arrow(self.db, *arguments)
        self.db.execute("DROP TABLE t")  # no statement is left open

    def test_one_snapshot_in_little_memory(self) -> None:
        self.db.executescript(f"""
            PRAGMA journal_mode = WAL; CREATE VIRTUAL TABLE t USING seq(w TEXT);
            {SERIES.format(60_000)} INSERT INTO t SELECT printf('%.2000c', 'x') FROM s""")
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        with mock.patch.object(_arrow_out, "ROWIDS_AT_ONCE", 9000):
            reader = to_arrow(self.db, "t", where="1")
            self.connect().execute("DELETE FROM t")
            self.assertEqual(sum(batch.num_rows for batch in reader), 60_000)
        self.assertLess(tracemalloc.get_traced_memory()[1], 40e6)  # of 120 MB
        self.assertEqual(self.rows("SELECT count(*) FROM t"), [(0,)])

    def test_readers_on_other_threads(self) -> None:
        self.db.executescript(EVERY_TYPE)
        duck = duckdb.connect()
        with self.assertRaisesRegex(duckdb.Error, "connect with check_same_thread=False"):
            duck.from_arrow(to_arrow(self.db, "t")).aggregate("sum(id)").fetchall()
        shared = self.connect(check_same_thread=False)
        total = duck.from_arrow(to_arrow(shared, "t")).aggregate("sum(id)").fetchall()
        self.assertEqual(total, self.rows("SELECT sum(id) FROM t"))

        reader = to_arrow(shared, "t")
        with ThreadPoolExecutor(1) as pool, mock.patch.object(_arrow_in, "LOOKAHEAD_BYTES", 0):
            batches = iter(lambda: pool.submit(next, reader, None).result(), None)
            with self.assertRaisesRegex(sqlite3.OperationalError, "call read_all"):
                import_arrow(shared, "u", pa.RecordBatchReader.from_batches(reader.schema, batches))


class In(WithDatabase):
    def test_types(self) -> None:
        moment = datetime.datetime(2024, 3, 1, 9, 30)
        nested = pa.struct(
            [("é", pa.list_(pa.decimal128(30, 2))), ("at", pa.date32()), ("b", pa.binary())]
        )
        for array, declared, expected in (
            (pa.array([True, False]), "BOOLEAN", [1, 0]),
            (pa.array([-128, 127], pa.int8()), "INTEGER", [-128, 127]),
            (pa.array([2**63 - 1], pa.uint64()), "INTEGER", [2**63 - 1]),
            (pa.array([0.25, float("inf")], pa.float32()), "REAL", [0.25, float("inf")]),
            (pa.array([Decimal(2**62 + 1)], pa.decimal128(38, 0)), "INTEGER", [2**62 + 1]),
            (pa.array([Decimal("19.99"), Decimal("-0.07")]), "REAL", [19.99, -0.07]),
            (
                pa.array([Decimal("0.30000000000000004")], pa.decimal256(50, 30)),
                "REAL",
                [0.1 + 0.2],
            ),
            (pa.array(["", "é"], pa.large_string()), "TEXT", ["", "é"]),
            (
                pa.array(["a longer text than fits"], pa.string_view()),
                "TEXT",
                ["a longer text than fits"],
            ),
            (pa.array(["b", "a", "b"]).dictionary_encode(), "TEXT", ["b", "a", "b"]),
            (pa.array([b"\0\xff"], pa.binary(2)), "BLOB", [b"\0\xff"]),
            (pa.nulls(1), "TEXT", [None]),
            (pa.array([moment.date()], pa.date64()), "DATE", ["2024-03-01"]),
            (pa.array([moment.time()], pa.time32("s")), "TIME", ["09:30:00"]),
            (pa.array([moment], pa.timestamp("ns")), "DATETIME", ["2024-03-01 09:30:00"]),
            (
                pa.array([-500], pa.timestamp("ms", "Asia/Tokyo")),
                "DATETIME",
                ["1969-12-31 23:59:59.500+00:00"],
            ),
            (pa.array([[1, None], []]), "TEXT", ["[1,null]", "[]"]),
            (pa.array([[("k", 0.5)]], pa.map_(pa.string(), pa.float64())), "TEXT", ['{"k":0.5}']),
            (pa.array([[(1, "v")]], pa.map_(pa.int8(), pa.string())), "TEXT", ['[[1,"v"]]']),
            (
                pa.array(
                    [{"é": [Decimal("1234567890123456789.01")], "at": moment.date(), "b": b"\n"}],
                    nested,
                ),
                "TEXT",
                ['{"é":[1234567890123456789.01],"at":"2024-03-01","b":"0a"}'],
            ),
        ):
            with self.subTest(str(array.type)):
                self.db.execute("DROP TABLE IF EXISTS t")
                sliced = pa.concat_arrays(
                    [pa.nulls(3, array.type), array, pa.nulls(1, array.type)]
                )[3:]
                import_arrow(self.db, "t", pa.table({"v": sliced}))
                self.assertEqual(self.types("t"), [declared])
                self.assertEqual(
                    [row[0] for row in self.rows("SELECT * FROM t")], [*expected, None]
                )

    def test_a_value_that_would_change_names_its_column(self) -> None:
        for array in (
            pa.array([2**63], pa.uint64()),
            pa.array([Decimal(2**63)]),
            pa.array([Decimal("1234567890.123456789")]),
            pa.array([float("nan")]),
            pa.array([[float("inf")]]),
            pa.array([2**40], pa.timestamp("s")),
            pa.array([1], pa.duration("s")),
        ):
            with self.subTest(str(array.type)):
                with self.assertRaisesRegex(sqlite3.DatabaseError, "column odd: "):
                    import_arrow(self.db, "t", pa.table({"fine": [1], "odd": array}))
                self.assertEqual(self.rows("SELECT * FROM sqlite_schema"), [])

    def test_appending(self) -> None:
        self.db.executescript("""
            CREATE VIRTUAL TABLE t USING seq(id INTEGER PRIMARY KEY, at DATETIME, r REAL, note);
            INSERT INTO t(at) VALUES ('2024-01-01T10:00:00.000+02:00')""")
        rows = duckdb.sql("SELECT 7 AS R, 5 AS id, TIMESTAMPTZ '2024-01-01 09:00:00Z' AS at")
        self.assertEqual(import_arrow(self.db, "t", rows), 1)
        self.assertEqual(
            self.rows("SELECT * FROM t")[1], (5, "2024-01-01T11:00:00.000+02:00", 7, None)
        )
        for data, message in (
            ({"id": [6, 5]}, "row 2, column id: another row has the key 5"),
            ({"at": ["soon"]}, "row 1, column at: 'soon' cannot be stored as DATETIME"),
            ({"other": [1]}, "no such column: 'other'"),
        ):
            with self.assertRaisesRegex(sqlite3.DatabaseError, message):
                import_arrow(self.db, "t", pa.table(data))
        with self.assertRaisesRegex(TypeError, "__arrow_c_stream__"):
            import_arrow(self.db, "t", [1])
        self.assertEqual(self.rows("SELECT count(*) FROM t"), [(2,)])

    def test_a_long_stream_is_all_or_nothing(self) -> None:
        batch = pa.record_batch({"w": [f"{i % 7:0>400}" for i in range(40_000)]})

        def stream(error: BaseException | None) -> Any:
            def batches() -> Any:
                yield from [batch] * 3
                if error:
                    raise error

            return pa.RecordBatchReader.from_batches(batch.schema, batches())

        self.db.executescript("CREATE TABLE p(a); BEGIN; INSERT INTO p VALUES (1)")
        self.assertEqual(import_arrow(self.db, "t", stream(None)), 120_000)
        for table, error in ("t", KeyError()), ("u", KeyboardInterrupt()):
            with self.assertRaises(type(error)):
                import_arrow(self.db, table, stream(error))
        self.db.execute("COMMIT")
        self.assertEqual(
            self.rows("SELECT count(*), sum(w), (SELECT a FROM p) FROM t"), [(120_000, 359_985, 1)]
        )
        self.assertEqual(self.rows("SELECT name FROM sqlite_schema WHERE name GLOB 'u*'"), [])


class Command(WithDatabase):
    def start(self, *words: str, **options: Any) -> Any:
        command = Path(sys.executable).with_name("sqlite-seq")
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.Popen([command, *words], cwd=self.folder, text=True, **options)

    def command(self, *words: str, status: int = 0) -> str:
        with self.start(*words) as process:
            output = "".join(process.communicate())
        self.assertEqual(process.returncode, status, output)
        self.assertNotIn("Traceback", output)
        return output

    def files(self) -> list[str]:
        return sorted(os.listdir(self.folder))

    def test_parquet_and_back(self) -> None:
        self.db.executescript(EVERY_TYPE)
        self.assertEqual(
            self.command("export", "app.db", "t", "t.parquet"), "69,862 rows written to t.parquet\n"
        )
        self.assertEqual(
            self.command("import", "app.db", "u", "t.parquet"), "69,862 rows added to u\n"
        )
        self.assertTrue(self.rows("SELECT * FROM u") == self.rows("SELECT * FROM t"))
        self.command("export", "app.db", "t", "t.parquet", "--where", "id < 5")
        self.assertEqual(
            pyarrow.parquet.read_table(self.folder / "t.parquet")["id"].to_pylist(), [2, 4]
        )
        size = self.rows("SELECT seq_info('t.w') ->> 'bytes'")[0][0]
        self.assertRegex(
            self.command("info", "app.db"),
            rf"(?s)^t: 69,862 rows.*id +INTEGER +the rowid\n.* w +TEXT +{size:,} bytes.*\nu: ",
        )

    def test_delimited_text(self) -> None:
        (self.folder / "a.CSV").write_text("day,n\n01/02/2024,1\n")
        (self.folder / "b.tsv.gz").write_bytes(gzip.compress(b"n\tday\n2\t2024-03-04\n"))
        self.command("import", "app.db", "t", "a.CSV", "--options", "dates=dmy")
        self.command("import", "app.db", "t", "b.tsv.gz")
        self.assertEqual(self.rows("SELECT * FROM t"), [("2024-02-01", 1), ("2024-03-04", 2)])

    def test_json_lines_whose_types_settle_late(self) -> None:
        early = {"n": 1, "at": "2024-01-01T10:00:00+02:00", "late": None, "pad": "x" * 5000}
        last = {"n": 0.5, "at": "soon", "late": True, "new": {"tags": ["2024-01-01"]}}
        lines = "".join(json.dumps(row) + "\n" for row in [*[early] * 2000, last])
        (self.folder / "a.jsonl.gz").write_bytes(gzip.compress(lines.encode(), 1))
        self.command("import", "app.db", "t", "a.jsonl.gz")
        self.assertEqual(self.types("t"), ["REAL", "TEXT", "BOOLEAN", "TEXT", "TEXT"])
        self.assertEqual(
            self.rows("SELECT n, at, late, new FROM t WHERE rowid >= 2000"),
            [(1, early["at"], None, None), (0.5, "soon", 1, '{"tags":["2024-01-01"]}')],
        )

    def test_json_lines_keep_every_null_of_a_list(self) -> None:
        lists = ["[null,null]", "[]", "[null,null,null]"]
        lines = (f'{{"a":{each},"b":{{"c":{each}}}}}\n' for each in lists)
        (self.folder / "a.jsonl").write_text("".join(lines))
        self.command("import", "app.db", "t", "a.jsonl")
        self.assertEqual(self.rows("SELECT a, b -> 'c' FROM t"), [(each, each) for each in lists])

    def test_a_failure_leaves_nothing(self) -> None:
        self.db.executescript(EVERY_TYPE + "; INSERT INTO t(w) VALUES (CAST(x'ff' AS TEXT))")
        files = {
            "long.jsonl": '{"a": {"b": [0.5, 9007199254740993]}}\n',
            "mixed.jsonl": '{"a": 1}\n\n{"a": "x"}\n',
            "cut.jsonl.gz": "\x1f\x8b\x08",
            "old.parquet": "not Parquet",
        }
        for name, text in files.items():
            (self.folder / name).write_text(text, "latin-1")
        for words, message in (
            ("import new.db t long.jsonl", "column a: 9007199254740993 has too many digits"),
            ("import new.db t mixed.jsonl", "line 3: JSON parse error: Column(/a) changed from"),
            ("import new.db t cut.jsonl.gz", "ended before"),
            ("import new.db t old.parquet", "Parquet"),
            ("import new.db t missing.csv", "No such file"),
            ("import new.db t a.xlsx", "the name must end in"),
            ("export app.db t old.parquet", "column w: some text is not UTF-8"),
            ("info new.db", "there is no database new.db"),
        ):
            self.assertIn(message, self.command(*words.split(), status=1))
        self.assertEqual(self.files(), sorted(["app.db", *files]))
        self.assertEqual((self.folder / "old.parquet").read_text(), "not Parquet")

    def test_progress_and_a_signal(self) -> None:
        """The terminal is stopped, so the command waits at its first line of progress."""
        self.db.executescript(EVERY_TYPE)
        ours, terminal = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, terminal)
        termios.tcflow(terminal, termios.TCOOFF)
        with self.start("export", "app.db", "t", "t.parquet", stderr=terminal) as process:
            while self.files() == ["app.db"] and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGTERM)
            termios.tcflow(terminal, termios.TCOON)
        self.assertEqual((process.returncode, self.files()), (130, ["app.db"]))
        with self.start("export", "app.db", "t", "t.parquet", stderr=terminal) as process:
            process.communicate()
        shown = b""
        while select.select([ours], [], [], 0.2)[0]:
            shown += os.read(ours, 9999)
        self.assertRegex(shown, rb"t.parquet: writing 100%\r\x1b\[K$")


unittest.main()
