"""The Alembic filter, and the failures that doc/orms.md warns of. Run it beside models.py."""

import sqlite3
import subprocess
import unittest

import models
import pandas
import sqlalchemy
import sqlite_seq
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Column, Integer, MetaData, Table

SUFFIXES = ["", "_chunks", "_log", "_state"]


class Filter(unittest.TestCase):
    def setUp(self) -> None:
        self.connection = sqlalchemy.create_engine("sqlite://").connect()
        self.addCleanup(self.connection.close)
        sqlite_seq.load(self.connection.connection)
        self.run_sql = self.connection.connection.executescript
        self.metadata = MetaData()
        self.hook = sqlite_seq.alembic_include_object(self.connection)

    def changes(self, filtered: bool = True) -> list[str]:
        options = {"include_schemas": True, "include_object": self.hook if filtered else None}
        context = MigrationContext.configure(self.connection, opts=options)
        found = compare_metadata(context, self.metadata)
        return sorted(f"{kind} {getattr(what, 'fullname', what.name)}" for kind, *_, what in found)

    def test_every_way_to_declare_a_table(self) -> None:
        declarations = {
            "t": "t USING seq(a)",
            "sets": "IF NOT EXISTS main.sets using SEQ_SETS",
            'a "b" USING c': '"a ""b"" USING c"USING"seq"(a)',
            "it's": "'it''s' /* USING\n fts5 */ USING -- fts5\n [Seq] (a)",
            "x -- y": "[x -- y]\nUSING\t`seq`(a)",
            "€é$1": "€é$1 USING 'seq_sets'",
        }
        for name, declaration in declarations.items():
            with self.subTest(name):
                self.run_sql(f"CREATE VIRTUAL TABLE {declaration}")
                drops = [f"remove_table {name}{suffix}" for suffix in SUFFIXES]
                self.assertEqual(self.changes(filtered=False), drops)
                self.assertEqual(self.changes(), [])
                self.run_sql(f"DROP TABLE `{name}`")

    def test_other_tables_are_not_hidden(self) -> None:
        self.run_sql("""
            CREATE VIRTUAL TABLE a_b USING seq(a);
            CREATE VIRTUAL TABLE "x USING seq(" /* USING seq( */ USING dbstat;
            CREATE VIRTUAL TABLE seq USING dbstat""")
        plain = ["foo", "foo_log", "axb_log", "a_log", "a_b_logs", "a_b_log_log", "seq_state"]
        for name in plain:
            self.run_sql(f"CREATE TABLE {name}(a DEFAULT 'CREATE VIRTUAL TABLE t USING seq(a)')")
        others = [*plain, "seq", "x USING seq("]
        self.assertEqual(self.changes(), sorted(f"remove_table {name}" for name in others))

    def test_real_changes_are_found(self) -> None:
        self.run_sql("""
            CREATE VIRTUAL TABLE t USING seq(a);
            CREATE TABLE users(a INTEGER, t_log INTEGER)""")
        Table("users", self.metadata, Column("a", Integer, index=True), Column("t", Integer))
        Table("new_log", self.metadata, Column("a", Integer))
        self.assertEqual(
            self.changes(),
            ["add_column t", "add_index ix_users_a", "add_table new_log", "remove_column t_log"],
        )

    def test_a_table_with_a_model_is_hidden_once_it_exists(self) -> None:
        self.metadata = models.Base.metadata
        self.assertEqual(self.changes(), ["add_table clicks"])
        self.run_sql("CREATE VIRTUAL TABLE clicks USING seq(page TEXT)")
        self.assertIn("add_column rowid", self.changes(filtered=False))
        self.assertEqual(self.changes(), [])
        self.run_sql("ALTER TABLE clicks RENAME TO old; ALTER TABLE old RENAME TO CLICKS")
        self.assertEqual(self.changes(), [])

    def test_each_schema_has_its_own_tables(self) -> None:
        self.run_sql("""
            ATTACH ':memory:' AS "an other";
            CREATE VIRTUAL TABLE "an other".t USING seq(a);
            CREATE VIRTUAL TABLE u USING seq(a);
            CREATE TABLE t_log(a);
            CREATE TABLE "an other".u_log(a)""")
        Table("t", self.metadata, Column("a", Integer), schema="absent")
        self.assertEqual(
            self.changes(),
            ["add_table absent.t", "remove_table an other.u_log", "remove_table t_log"],
        )

    def test_making_it_begins_no_transaction(self) -> None:
        """Alembic would not commit one that it had not begun."""
        with sqlalchemy.create_engine("sqlite://", future=True).connect() as connection:
            sqlite_seq.alembic_include_object(connection)
            self.assertFalse(connection.in_transaction())

    def test_errors_name_the_cause(self) -> None:
        with self.assertRaisesRegex(TypeError, r"Connection of SQLAlchemy.*not sqlalchemy.*Engine"):
            sqlite_seq.alembic_include_object(models.engine)


class Hazards(unittest.TestCase):
    def setUp(self) -> None:
        self.db = sqlite3.connect(":memory:")
        sqlite_seq.load(self.db)
        self.db.executescript("CREATE VIRTUAL TABLE t USING seq(a); INSERT INTO t VALUES (7)")

    def test_every_pooled_connection_is_loaded(self) -> None:
        with models.engine.connect() as first, models.engine.connect() as second:
            for connection in first, second:
                pages = connection.exec_driver_sql("SELECT page FROM clicks").fetchall()
                self.assertEqual(pages, [("home",), ("cart",)])

    def test_returning_the_id_is_an_error(self) -> None:
        with self.assertRaisesRegex(sqlite3.OperationalError, "use last_insert_rowid"):
            self.db.execute("INSERT INTO t VALUES (8) RETURNING rowid")
        self.assertEqual(self.db.execute("SELECT a FROM t").fetchall(), [(7,)])

    def test_pandas_replaces_the_table_with_a_plain_one(self) -> None:
        pandas.DataFrame({"a": [1]}).to_sql("t", self.db, if_exists="replace", index=False)
        ((sql,),) = self.db.execute("SELECT sql FROM sqlite_master")
        self.assertRegex(sql, '^CREATE TABLE "t"')

    def test_a_failed_append_undoes_the_delete(self) -> None:
        with self.assertRaises(sqlite3.IntegrityError), self.db:
            self.db.execute("DELETE FROM t")
            pandas.DataFrame({"a": [1, "x"]}).to_sql("t", self.db, if_exists="append", index=False)
        self.assertEqual(self.db.execute("SELECT a FROM t").fetchall(), [(7,)])

    def test_iterdump_does_not_restore(self) -> None:
        script = "\n".join(self.db.iterdump())
        copy = sqlite3.connect(":memory:")
        sqlite_seq.load(copy)
        with self.assertRaisesRegex(sqlite3.OperationalError, "already exists|no such table: t"):
            copy.executescript(script)

    def test_the_shell_dump_restores(self) -> None:
        self.db.execute("VACUUM INTO 'dumped.db'")
        shell = ["sqlite3", "-init", "/dev/null"]
        script = subprocess.check_output([*shell, "dumped.db", ".dump"])
        subprocess.run([*shell, "restored.db"], input=script, check=True)
        copy = sqlite3.connect("restored.db")
        sqlite_seq.load(copy)
        self.assertEqual(copy.execute("SELECT a FROM t").fetchall(), [(7,)])


unittest.main()
