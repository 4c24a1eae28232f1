"""The Python package, run in a scratch folder beside main_job.sql."""

import gzip
import io
import sqlite3
import unittest
from contextlib import redirect_stderr
from importlib.metadata import version
from pathlib import Path
from unittest.mock import Mock, patch

import numpy
import sqlite_seq
from numpy.testing import assert_array_equal


def connect(path: str = ":memory:") -> sqlite3.Connection:
    db = sqlite3.connect(path)
    sqlite_seq.load(db)
    return db


class Client(unittest.TestCase):
    def test_main_job(self) -> None:
        writer = connect("test.db")
        writer.executescript(Path("main_job.sql").read_text())
        writer.close()
        answers = connect("test.db").execute("SELECT *, seq_version() FROM verdict").fetchall()
        self.assertEqual(answers, [("50000 right, ok", version("sqlite-seq"))])

    def test_arrays_of_every_type_come_back(self) -> None:
        db = connect()
        for name in ["u8", "u16", "u32", "i8", "i16", "i32", "i64"]:
            dtype = numpy.dtype(f"<{name[0]}{int(name[1:]) // 8}")
            array = numpy.frombuffer(numpy.random.default_rng(1).bytes(8000), dtype)
            query = "SELECT seq_build(value) FROM seq_unpack(?, ?)"
            (blob,) = db.execute(query, (array.tobytes(), name)).fetchone()
            query = "SELECT seq_pack(?1, ?2), seq_access(?1, 7)"
            raw, seventh = db.execute(query, (blob, name)).fetchone()
            self.assertEqual((raw, seventh), (array.tobytes(), array[6]))

    def test_loading_stays_as_it_was(self) -> None:
        db = sqlite3.connect(":memory:")
        db.enable_load_extension(False)
        sqlite_seq.load(db)
        with self.assertRaisesRegex(sqlite3.OperationalError, "not authorized"):
            db.load_extension(sqlite_seq.loadable_path())
        db.enable_load_extension(True)
        sqlite_seq.load(db)
        db.load_extension(sqlite_seq.loadable_path())

    def test_each_system_has_its_suffix(self) -> None:
        for system, name in ("linux", "seq.so"), ("darwin", "seq.dylib"), ("win32", "seq.dll"):
            with patch("sys.platform", system):
                self.assertEqual(Path(sqlite_seq.loadable_path()).name, name)

    def test_errors_name_the_cause(self) -> None:
        with self.assertRaisesRegex(TypeError, "Connection, not str"):
            sqlite_seq.load("test.db")  # type: ignore[arg-type]
        with self.assertRaisesRegex(sqlite3.NotSupportedError, "cannot load extensions"):
            sqlite_seq.load(Mock(spec=["execute"]))


@patch("sqlite_seq._many.SLICE", 300)
class Many(unittest.TestCase):
    def setUp(self) -> None:
        self.db = connect()
        self.db.execute("CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=900)")
        self.tokens = numpy.random.default_rng(1).integers(-5, 40, 5000)
        self.db.execute("INSERT INTO t(v) SELECT value FROM seq_unpack(?, 'i64')", [self.tokens])
        self.db.row_factory = lambda _, row: {"first": row[0]}

    def test_against_numpy(self) -> None:
        (blob,) = self.db.execute("SELECT seq_recode('t.v', '')").fetchone().values()
        positions = numpy.random.default_rng(2).integers(1, 5001, 700)
        values = self.tokens[positions - 1]
        ranks = [(self.tokens[:i] == a).sum() for a, i in zip(values, positions, strict=True)]
        for source in "t.v", blob:
            assert_array_equal(sqlite_seq.access_many(self.db, source, positions), values)
            assert_array_equal(sqlite_seq.rank_many(self.db, source, values, positions), ranks)
            assert_array_equal(sqlite_seq.select_many(self.db, source, values, ranks), positions)

    def test_any_integers_in_any_shape(self) -> None:
        grid = numpy.arange(1, 25).reshape(4, 6)
        for dtype in "u1", ">i2", "<u8", ">u8", "i8":
            for positions in grid, grid.T, grid[::-2, 1::3], grid[0, 0], grid[:0]:
                found = sqlite_seq.access_many(self.db, "t.v", positions.astype(dtype))
                assert_array_equal(found, self.tokens[positions - 1], strict=True)
                self.assertTrue(found.flags.writeable)
        self.assertEqual(sqlite_seq.rank_many(self.db, "t.v", 3, []).shape, (0,))
        assert_array_equal(
            sqlite_seq.rank_many(self.db, "t.v", [[3], [4]], range(1, 5001)),
            [numpy.cumsum(self.tokens == a) for a in (3, 4)],
        )

    def test_slices_see_one_snapshot(self) -> None:
        reader, writer = connect("many.db"), connect("many.db")
        writer.executescript("PRAGMA journal_mode = WAL; CREATE VIRTUAL TABLE t USING seq(v)")

        def write(sql: str) -> None:
            if sql.startswith("SELECT seq_rank_many"):
                writer.executescript("INSERT INTO t VALUES (7)")

        reader.set_trace_callback(write)
        self.assertEqual(set(sqlite_seq.rank_many(reader, "t", 7, [99] * 1000)), {1})
        self.assertEqual(sqlite_seq.rank_many(reader, "t", 7, 99), 6)

    def test_no_answer(self) -> None:
        found = sqlite_seq.select_many(self.db, "t.v", [3, 99], [0, 1])
        self.assertEqual(found.tolist(), [sqlite_seq.NO_ANSWER] * 2)

    def test_errors_name_the_cause(self) -> None:
        for error, words, source, values, positions in [
            (TypeError, "positions must be 64-bit integers, not float64", "t.v", 1, [1.5]),
            (TypeError, "values must be 64-bit integers", "t.v", [1 << 70], 1),
            (OverflowError, "values holds 9223372036854775808", "t.v", [1 << 63], 1),
            (ValueError, "broadcast", "t.v", [1, 2], [1, 2, 3]),
            (TypeError, "source must be", None, 1, 1),
            (sqlite3.OperationalError, "column w is TEXT", "t.w", 1, 1),
        ]:
            with self.assertRaisesRegex(error, words):
                sqlite_seq.rank_many(self.db, source, values, positions)
        with self.assertRaisesRegex(TypeError, "Connection, not str"):
            sqlite_seq.access_many("test.db", "t.v", 1)  # type: ignore[arg-type]


ROWS = [(n, f'é\n"{n % 7}') for n in range(1, 20001)]
CSV = "n;w\n" + "".join(f'{n};"é\n""{n % 7}"\n' for n, _ in ROWS)


class Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


@patch("sqlite_seq._import.PIECE_BYTES", 1001)
class ImportCsv(unittest.TestCase):
    def setUp(self) -> None:
        self.db = connect()
        self.db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 100000)  # under the size of the file

    def load(self, content: bytes, options: str = "") -> dict[str, object]:
        Path("rows.csv").write_bytes(content)
        return sqlite_seq.import_csv(self.db, "t", Path("rows.csv"), options)

    def assert_no_table(self) -> None:
        self.assertEqual(self.db.execute("SELECT * FROM sqlite_schema").fetchall(), [])

    def test_plain_then_gzip_of_two_members(self) -> None:
        self.assertEqual(self.load(CSV.encode())["rows"], len(ROWS))
        wide = CSV.encode("utf-16")
        self.load(gzip.compress(wide[:999]) + gzip.compress(wide[999:]))
        self.assertEqual(self.db.execute("SELECT * FROM t").fetchall(), ROWS + ROWS)

    def test_types_are_of_the_whole_file(self) -> None:
        columns = self.load(f"{CSV}0,5;x".encode())["columns"]
        self.assertEqual(columns, [{"name": "n", "type": "REAL"}, {"name": "w", "type": "TEXT"}])

    def test_errors_have_the_line_of_the_file(self) -> None:
        with self.assertRaisesRegex(sqlite3.OperationalError, "line 40002, column n: '-'"):
            self.load(f"{CSV}-;x".encode())
        self.assert_no_table()
        self.assertEqual(self.load(f"{CSV}-;x".encode(), "null=-")["rows"], len(ROWS) + 1)

    def test_errors_of_reading_come_through(self) -> None:
        with self.assertRaises(EOFError):
            self.load(gzip.compress(CSV.encode())[:-20])
        with self.assertRaises(FileNotFoundError):
            sqlite_seq.import_csv(self.db, "t", "absent.csv")
        with self.assertRaisesRegex(TypeError, "Connection, not str"):
            sqlite_seq.import_csv("test.db", "t", "rows.csv")  # type: ignore[arg-type]
        self.assert_no_table()

    def test_ctrl_c_while_loading(self) -> None:
        def show(_: object, line: str) -> None:
            if line.endswith("loading 90%"):
                raise KeyboardInterrupt

        with patch("sqlite_seq._import.Pieces._draw", show), self.assertRaises(KeyboardInterrupt):
            self.load(CSV.encode())
        self.assert_no_table()

    def test_ctrl_c_after_the_last_row(self) -> None:
        with patch("json.loads", side_effect=KeyboardInterrupt):
            self.assertRaises(KeyboardInterrupt, self.load, b"n\n1")
            self.assert_no_table()
            self.db.executescript("BEGIN; CREATE TABLE kept(a)")
            self.assertRaises(KeyboardInterrupt, self.load, b"n\n1")
        self.assertEqual(self.db.execute("SELECT name FROM sqlite_schema").fetchall(), [("kept",)])

    def test_it_commits_unless_a_transaction_is_open(self) -> None:
        self.load(b"n\n1")
        self.assertFalse(self.db.in_transaction)

    def test_in_a_transaction_beside_an_open_cursor(self) -> None:
        self.db.row_factory = lambda _, row: {"first": row[0]}
        self.load(CSV.encode())
        rows = self.db.execute("SELECT * FROM t")
        self.db.execute("BEGIN")
        self.assertEqual(self.load(b"1;x")["rows"], 1)
        rows.close()
        self.db.rollback()
        self.assertEqual(self.db.execute("SELECT count(*) FROM t").fetchone(), {"first": len(ROWS)})

    def test_progress_is_for_a_terminal(self) -> None:
        for stream, expected in (io.StringIO(), "^$"), (Terminal(), "checking 50%.*loading 100%"):
            with redirect_stderr(stream):
                self.load(CSV.encode())
            self.assertRegex(stream.getvalue(), expected)


unittest.main()
