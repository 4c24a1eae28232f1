"""Nodes die and return, and nothing that was acknowledged is lost."""

import contextlib
import signal
import sqlite3
import time

from cluster import persist
from support import BUILD, DATABASE, NO_SNAPSHOTS, ClusterTest, insertion, random_rows
from wire import Connection, Refusal, Request


class Failover(ClusterTest):
    def folding_change(self):
        return insertion(random_rows(self.chance, 1100))

    def kill_in_commit(self, node):
        change = self.folding_change()
        self.begin(change)
        self.db.send(Request.EXECUTE, 0, "COMMIT")
        time.sleep(self.chance.choice([0, 0.001, 0.003, 0.01]))
        self.kill(node)
        try:
            self.db.receive()
        except (OSError, Refusal):
            self.settle(change)
        else:
            self.record(change)
        return [node]

    def kill_leader_in_commit(self):
        return self.kill_in_commit(self.cluster.leader())

    def kill_leader_after_commit(self):
        self.write(self.folding_change())
        self.kill(leader := self.cluster.leader())
        return [leader]

    def kill_leader_in_transaction(self):
        self.begin(self.folding_change())
        self.db.query("SELECT seq_optimize('t')")
        self.kill(leader := self.cluster.leader())
        return [leader]

    def kill_follower_in_commit(self):
        return self.kill_in_commit(self.chance.choice(self.followers()))

    def stop_leader(self):
        self.assertEqual(self.cluster.stop(leader := self.cluster.leader()), 0)
        return [leader]

    def kill_all(self):
        nodes = list(self.cluster.running)
        self.kill(*nodes)
        for node in nodes:
            self.cluster.start(node)
        return []

    def suffer(self, fault):
        """Writes go on while the nodes are down, and after."""
        down = fault()
        self.assertEqual(self.reconnect(), self.step, fault.__name__)
        self.compare()
        self.write_some(self.chance.choice([2, 12]))
        for node in down:
            self.cluster.start(node)
        self.write_some(2)

    def copy_on(self, node):
        """A node's own pages, opened by the loadable extension. None until it has caught up."""
        folder = self.cluster.folder / f"copy-{node}-{time.monotonic_ns()}"
        folder.mkdir()
        with Connection(self.cluster.address(node)) as asked:
            for name, content in asked.dump(DATABASE).items():
                (folder / name).write_bytes(content)
        copy = self.enterContext(contextlib.closing(sqlite3.connect(folder / DATABASE)))
        copy.enable_load_extension(True)
        copy.load_extension(str(BUILD / "seq.so"))
        return copy if copy.execute("SELECT * FROM progress").fetchone() == (self.step,) else None

    def compare_copies(self):
        images = set()
        for node in self.cluster.running:
            copy = persist(f"node {node} to catch up", lambda node=node: self.copy_on(node))
            self.compare(lambda sql, copy=copy: copy.execute(sql).fetchall())
            self.assertEqual(copy.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
            images.add(copy.serialize())
        self.assertEqual(len(images), 1)

    def test_kills_and_a_new_node(self):
        faults = [self.kill_leader_in_commit] * 4 + [
            self.kill_leader_after_commit,
            self.kill_leader_in_transaction,
            self.kill_follower_in_commit,
            self.kill_follower_in_commit,
            self.stop_leader,
            self.kill_all,
        ]
        self.chance.shuffle(faults)
        self.write_some(20)
        for fault in faults:
            self.suffer(fault)
        self.assertGreater(self.info("segments"), 3)

        # It takes no snapshot of its own, so one in its folder came from the leader.
        self.cluster.start(4, *NO_SNAPSHOTS)
        self.cluster.admit(4)
        self.assertTrue(list((self.cluster.folder / "4").glob("snapshot-*")))
        self.lead(4)
        self.compare()
        self.write_some(5)
        self.suffer(self.kill_leader_in_commit)
        self.compare_copies()
        self.compare_on_every_node()

    def test_a_fold_that_no_majority_has(self):
        """The leader has the new segment in memory, and others then write another in its place."""
        self.write_some(10)
        self.compare()
        leader, followers = self.cluster.leader(), self.followers()
        self.begin(self.folding_change())
        self.kill(*followers)
        with self.assertRaises(Refusal):
            self.db.execute("COMMIT")
        suspended = self.cluster.running.pop(leader)
        suspended.send_signal(signal.SIGSTOP)
        try:
            for node in followers:
                self.cluster.start(node)
            self.assertEqual(self.reconnect(), self.step)
            self.write(self.folding_change())
        finally:
            suspended.send_signal(signal.SIGCONT)
            self.cluster.running[leader] = suspended
        self.compare_on_every_node()
        self.compare_copies()
