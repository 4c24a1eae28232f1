"""The functions that write."""

from support import DATABASE, ClusterTest, csv_of, insertion, random_rows
from wire import Refusal


class Functions(ClusterTest):
    def setUp(self):
        super().setUp()
        self.write(insertion(random_rows(self.chance, 100)))
        self.rows = random_rows(self.chance, 5000)

    def survives_the_leader(self):
        self.kill(self.cluster.leader())
        self.assertEqual(self.reconnect(), self.step)
        self.compare()

    def test_a_lone_select_is_refused(self):
        for call in [
            "seq_optimize('t')",
            "seq_import('t', 'visit' || char(10) || 1)",
            "seq_import('new', '1')",
            "seq_import_from('t', 'zeroblob')",
        ]:
            for send in (self.db.query, self.db.execute):
                with self.assertRaisesRegex(Refusal, r"^seq_\w+: dqlite would lose"):
                    send(f"SELECT {call}")
        self.assertEqual(self.info("pending"), 100)
        self.write_some(1)
        self.survives_the_leader()

    def test_the_insert_forms(self):
        for table in ("t", "new"):
            self.db.execute("INSERT INTO seq_import VALUES (?, ?, NULL)", table, csv_of(self.rows))
        self.assertEqual(self.db.query("SELECT report ->> 'rows' FROM seq_import"), [(5000,)])
        self.plain.execute(insertion(self.rows))
        self.write("DELETE FROM t WHERE rowid = 7")
        self.assertGreater(self.info("pending"), 0)
        self.db.execute("INSERT INTO seq_optimize VALUES ('t')")
        with self.assertRaisesRegex(Refusal, "^seq_import: line 2"):
            self.db.execute("INSERT INTO seq_import VALUES ('t', ?, NULL)", "visit\nmany")
        self.survives_the_leader()
        self.assertEqual(self.info("pending"), 0)
        self.assertEqual(self.db.query("SELECT * FROM new"), self.rows)

    def test_in_a_transaction(self):
        self.db.execute("BEGIN")
        for table in ("t", "new"):
            self.db.execute("INSERT INTO seq_import VALUES (?, ?, NULL)", table, csv_of(self.rows))
            report = self.db.query("SELECT report ->> 'rows' FROM seq_import")
            self.assertEqual(report, [(5000,)])
        self.db.query("SELECT seq_optimize('t')")
        self.db.execute("COMMIT")
        self.plain.execute(insertion(self.rows))
        self.survives_the_leader()
        self.assertEqual(self.info("pending"), 0)
        self.assertEqual(self.db.query("SELECT * FROM new"), self.rows)

    def test_an_import_that_outgrows_the_page_cache(self):
        """Just after a checkpoint, when dqlite could not read back a page that was spilled."""
        self.db.execute("CREATE TABLE ballast AS SELECT zeroblob(4200000)")
        self.assertEqual(self.db.dump(DATABASE)[f"{DATABASE}-wal"], b"")
        self.db.execute("PRAGMA cache_size = 2; BEGIN")
        self.db.execute("INSERT INTO seq_import VALUES ('t', ?, NULL)", csv_of(self.rows * 4))
        self.db.query("SELECT seq_optimize('t')")
        self.db.execute("COMMIT")
        self.plain.execute(insertion(self.rows * 4))
        self.survives_the_leader()

    def test_rolled_back(self):
        self.db.execute("BEGIN")
        self.db.execute("INSERT INTO seq_import VALUES ('t', ?, NULL)", csv_of(self.rows))
        self.db.execute("ROLLBACK")
        self.compare()
        self.write_some(1)
        self.survives_the_leader()

    def test_sets_and_stored_blobs(self):
        """Their functions only read."""
        self.db.execute(
            """CREATE VIRTUAL TABLE s USING seq_sets; INSERT INTO s VALUES (1, 2), (2, 3);
               CREATE TABLE b AS SELECT seq_build(visit) AS visits FROM t"""
        )
        question = "SELECT set_find('s', 3), set_size('s', 2), seq_length('b.visits#1')"
        self.assertEqual(self.db.query(question), [(1, 3, 100)])
        self.write_some(1)
        self.survives_the_leader()
        self.assertEqual(self.db.query(question), [(1, 3, 100)])
