"""The Python package, run in a scratch folder beside main_job.sql."""

import sqlite3
import unittest
from importlib.metadata import version
from pathlib import Path
from unittest.mock import Mock

import numpy
import sqlite_seq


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

    def test_errors_name_the_cause(self) -> None:
        with self.assertRaisesRegex(TypeError, "Connection, not str"):
            sqlite_seq.load("test.db")  # type: ignore[arg-type]
        with self.assertRaisesRegex(sqlite3.NotSupportedError, "cannot load extensions"):
            sqlite_seq.load(Mock(spec=["execute"]))


unittest.main()
