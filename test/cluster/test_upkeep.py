"""Making a table from another, retention, unique keys, and erasure."""

from support import COLUMNS, ClusterTest, insertion, random_rows
from wire import Refusal


class Upkeep(ClusterTest):
    def setUp(self):
        super().setUp()
        self.write(insertion(random_rows(self.chance, 5000)))
        self.write("DELETE FROM t WHERE rowid = 7")

    def test_a_table_from_another(self):
        for arguments in (f"{COLUMNS}, more TEXT, from=t", f"{COLUMNS}, from=t", "from=t"):
            self.db.execute(
                f"""BEGIN; CREATE VIRTUAL TABLE next USING seq({arguments});
                    DROP TABLE t; ALTER TABLE next RENAME TO t; COMMIT"""
            )
        self.write_some(3)
        self.compare_on_every_node()

    def test_retention_and_updates_by_column(self):
        for day in range(1, 4):
            self.write(insertion(random_rows(self.chance, 2000)))
            self.write(f"DELETE FROM t WHERE rowid < {day * 2000}")
            self.write("UPDATE t SET visit = visit + 1")
        self.compare_on_every_node()

    def test_keys_and_erased_words_outlast_the_leader(self):
        columns = "id TEXT PRIMARY KEY, at DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP"
        batch = "INSERT OR IGNORE INTO k(id) SELECT printf('%08x', rowid * 40503) FROM t"
        self.db.execute(f"CREATE VIRTUAL TABLE k USING seq({columns}); {batch}")
        self.assertEqual(self.db.query("PRAGMA secure_delete = ON"), [(1,)])
        self.db.execute("INSERT INTO k(id) VALUES ('secret'), ('kept')")
        self.db.execute("DELETE FROM k WHERE rowid IN (100, 101) OR id = 'secret'")
        rows = self.db.query("SELECT * FROM k")
        self.kill(self.cluster.leader())
        self.reconnect()
        self.assertEqual(self.db.query("SELECT * FROM k"), rows)
        traces = "SELECT count(*) FROM k_log WHERE instr(data, CAST(? AS BLOB))"
        self.assertEqual(self.db.query(traces, "secret"), [(0,)])
        self.assertEqual(self.db.query(traces, "kept"), [(1,)])
        with self.assertRaisesRegex(Refusal, "UNIQUE constraint failed: k.id"):
            self.db.execute("INSERT INTO k(id) VALUES ('kept')")
        self.db.execute(batch)
        self.assertEqual(self.db.query("SELECT count(*), seq_check('k') FROM k"), [(5000, "ok")])
