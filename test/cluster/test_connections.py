"""A connection keeps a table in memory, and the pages change under it."""

from support import DATABASE, NO_SNAPSHOTS, ClusterTest, insertion, random_rows
from wire import Connection, Refusal, Request

SPARE = 2  # a role in which a node is sent nothing


class Connections(ClusterTest):
    def test_a_reader_sees_each_commit(self):
        reader = self.open()
        for _ in range(12):
            self.write_some(1)
            self.compare(reader.query)

    def test_a_reader_across_checkpoints(self):
        """dqlite empties the WAL at 1,000 pages, which it does with a connection of its own."""
        reader = self.open()
        self.db.execute("CREATE TABLE ballast(bytes)")
        for _ in range(3):
            self.write_some(3)
            self.compare(reader.query)
            self.db.execute("INSERT INTO ballast VALUES (zeroblob(4200000)); DELETE FROM ballast")
            self.assertLess(len(self.db.dump(DATABASE)[f"{DATABASE}-wal"]), 4000000)

    def test_a_reader_keeps_its_snapshot(self):
        self.write_some(8)
        reader = self.open()
        reader.execute("BEGIN")
        self.compare(reader.query)
        self.db.execute("BEGIN; DELETE FROM t WHERE visit < 250")
        self.db.query("SELECT seq_optimize('t')")
        self.db.execute("COMMIT")
        self.compare(reader.query)
        reader.execute("COMMIT")
        self.plain.execute("DELETE FROM t WHERE visit < 250")
        self.compare(reader.query)

    def test_a_client_leaves_in_a_transaction(self):
        self.write_some(5)
        with self.open() as client:
            client.execute(f"BEGIN; {insertion(random_rows(self.chance, 2000))}")
            client.query("SELECT seq_optimize('t'), seq_rank('t.page', 'home', 99)")
        self.write_some(5)
        self.compare_on_every_node()

    def test_a_client_leaves_in_a_query(self):
        self.write_some(8)
        with self.open() as client:
            client.send(Request.QUERY, 0, "SELECT seq_rank('t.page', a.page, 9) FROM t a, t b")
            client.receive()
        self.write_some(5)
        self.compare_on_every_node()

    def lead_again(self, fall_behind):
        """A node that had the whole table in memory follows for a while."""
        self.write_some(8)
        node = self.followers()[0]
        self.cluster.stop(node)
        self.cluster.start(node, *NO_SNAPSHOTS)
        self.lead(node)
        old = self.open()
        self.compare(old.query)
        self.lead(self.followers()[0])
        early = self.enterContext(Connection(self.cluster.address(node))).open(DATABASE)
        for connection in (old, early):
            with self.assertRaisesRegex(Refusal, "not leader"):
                connection.query("SELECT count(*) FROM t")
        fall_behind(node)
        self.lead(node)
        self.compare(early.query)
        # dqlite closes a leader's databases when it steps down, and our memory goes with them.
        with self.assertRaisesRegex(Refusal, "no database opened"):
            old.query("SELECT count(*) FROM t")
        self.compare()

    def test_leading_again_after_frames(self):
        self.lead_again(lambda _: self.write_some(8))

    def test_leading_again_after_a_snapshot(self):
        def miss_the_log(node):
            folder = self.cluster.folder / str(node)
            snapshots = set(folder.glob("snapshot-*"))
            self.db.ask(Request.ASSIGN, node, SPARE)
            self.write_some(40)
            self.cluster.admit(node)
            self.assertTrue(set(folder.glob("snapshot-*")) - snapshots)

        self.lead_again(miss_the_log)
