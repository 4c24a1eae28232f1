"""The dialect, the Alembic filter, and what doc/orms.md warns of. Run it beside models.py."""

import sqlite3
import subprocess
import unittest

import models
import pandas
import sqlalchemy
import sqlite_seq
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Column, DateTime, Integer, MetaData, Table, Text, func, select
from sqlalchemy.orm import Session, declarative_base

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
        self.assertIn("add_column id", self.changes(filtered=False))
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


class Dialect(unittest.TestCase):
    def setUp(self) -> None:
        self.engine = sqlalchemy.create_engine("sqlite+seq://", future=True)
        self.addCleanup(self.engine.dispose)
        self.driver = self.engine.raw_connection().driver_connection
        self.driver.executescript("""
            CREATE VIRTUAL TABLE Events USING seq(
                id INTEGER PRIMARY KEY, at DATETIME, page TEXT, hits NOT NULL DEFAULT 1);
            CREATE TABLE plain_log(id INTEGER PRIMARY KEY, a)""")
        self.ran: list[str] = []
        self.driver.set_trace_callback(self.ran.append)

    def was_rewritten(self) -> bool:
        return any('"seq:group"' in sql for sql in self.ran)

    def test_the_orm_needs_no_settings(self) -> None:
        class Event(declarative_base()):  # type: ignore[misc]
            __tablename__ = "events"
            id = Column(Integer, primary_key=True)
            page = Column(Text)
            hits = Column(Integer, server_default="1", nullable=False)

        with Session(self.engine) as session:
            events = [Event(page=page) for page in ("a", "b", "a", "c")] + [Event(id=9, page="a")]
            session.add_all(events)
            session.flush()
            self.assertEqual(
                [(each.id, each.hits) for each in events[2:]], [(3, 1), (4, 1), (9, 1)]
            )
            chosen = session.query(Event).filter(Event.page.like("b%"))
            self.assertEqual(chosen.update({"hits": 5}, synchronize_session="fetch"), 1)
            session.query(Event).filter(Event.page.like("c%")).delete(synchronize_session="fetch")
            self.assertFalse(self.was_rewritten())
            totals = select(Event.page, func.sum(Event.hits)).group_by(Event.page).order_by("page")
            self.assertEqual(session.execute(totals).all(), [("a", 3), ("b", 5)])
        self.assertTrue(self.was_rewritten())
        self.assertNotIn("RETURNING", " ".join(self.ran))

    @unittest.skipIf(sqlalchemy.__version__ < "2", "SQLite has RETURNING only in SQLAlchemy 2")
    def test_a_plain_table_still_returns(self) -> None:
        plain = Table("plain_log", MetaData(), autoload_with=self.engine)
        with self.engine.begin() as connection:
            inserted = connection.execute(
                plain.insert().returning(plain.c.id), [{"a": 7}, {"a": 8}]
            )
            self.assertEqual(sorted(inserted), [(1,), (2,)])
            deleted = connection.execute(plain.delete().where(plain.c.id == 2).returning(plain.c.a))
            self.assertEqual(deleted.all(), [(8,)])

    def test_reflection_shows_only_what_was_declared(self) -> None:
        self.driver.executescript("""
            CREATE VIRTUAL TABLE temp.v USING seq_view(SELECT 1);
            ATTACH ':memory:' AS aux;
            CREATE VIRTUAL TABLE aux.sets USING seq_sets;
            CREATE TABLE aux.events_log(a)""")
        inspector = sqlalchemy.inspect(self.engine)
        self.assertEqual(inspector.get_table_names(), ["Events", "plain_log"])
        self.assertEqual(inspector.get_table_names("aux"), ["events_log", "sets"])
        self.assertEqual(inspector.get_temp_table_names(), ["v"])
        metadata = MetaData()
        metadata.reflect(self.engine)
        self.assertEqual(sorted(metadata.tables), ["Events", "plain_log"])
        events = metadata.tables["Events"]
        self.assertEqual(events.columns.keys(), ["id", "at", "page", "hits"])
        self.assertIsInstance(events.c.at.type, DateTime)

    def test_pandas(self) -> None:
        self.driver.executescript("INSERT INTO events(page) VALUES ('a'), ('a'), ('b')")
        sql = "SELECT page, count(*) AS n FROM events WHERE hits = :hits GROUP BY 1 ORDER BY 1"
        with self.engine.connect() as connection:
            for arguments in (sql, self.driver), (sqlalchemy.text(sql), connection):
                self.ran.clear()
                frame = pandas.read_sql(*arguments, params={"hits": 1})
                self.assertEqual(frame.to_dict("list"), {"page": ["a", "b"], "n": [2, 1]})
                self.assertTrue(self.was_rewritten())


class Hazards(unittest.TestCase):
    def setUp(self) -> None:
        self.db = sqlite3.connect(":memory:")
        sqlite_seq.load(self.db)
        self.db.executescript("CREATE VIRTUAL TABLE t USING seq(a); INSERT INTO t VALUES (7)")

    def test_every_pooled_connection_is_loaded(self) -> None:
        with models.engine.connect() as first, models.engine.connect() as second:
            for connection in first, second:
                pages = connection.exec_driver_sql("SELECT page FROM clicks").fetchall()
                self.assertEqual(pages, [("home",), ("cart",), ("home",)])

    def test_returning_the_id_is_an_error(self) -> None:
        with self.assertRaisesRegex(sqlite3.OperationalError, "use last_insert_rowid"):
            self.db.execute("INSERT INTO t VALUES (8) RETURNING rowid")
        self.assertEqual(self.db.execute("SELECT a FROM t").fetchall(), [(7,)])

    def test_pandas_replaces_the_table_with_a_plain_one(self) -> None:
        pandas.DataFrame({"a": [1]}).to_sql("t", self.db, if_exists="replace", index=False)
        ((sql,),) = self.db.execute("SELECT sql FROM sqlite_master")
        self.assertRegex(sql, '^CREATE TABLE "t"')

    def test_a_failed_append_undoes_the_delete(self) -> None:
        with self.assertRaises((sqlite3.IntegrityError, pandas.io.sql.DatabaseError)), self.db:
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
