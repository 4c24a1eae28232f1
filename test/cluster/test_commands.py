"""seq-node and cluster.py as a user runs them, with dqlite's own shell for a client."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import cluster
from support import NODE, free_ports


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


class Commands(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory())) / "data"
        self.port = free_ports()
        self.address = f"127.0.0.1:{self.port}"
        self.launcher = [sys.executable, "-B", cluster.__file__, NODE, self.folder]

    @contextlib.contextmanager
    def launched(self, *options):
        """Gives a function that runs a line in the shell whose command the launcher prints."""
        command = [*self.launcher, "--latency", "100", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as launcher:
            try:
                self.processes = []
                while "is process" in (said := next(launcher.stdout)):
                    self.processes.append(int(said.split()[-1]))
                shell = said.partition("run: ")[2].split()
                yield lambda line: run(*shell, line).stdout.strip()
            finally:
                launcher.terminate()
        self.assertEqual(launcher.returncode, 0)

    def refuses(self, message, *command):
        result = run(*command)
        self.assertIn(result.returncode, (1, 2))
        self.assertIn(message, result.stderr)
        self.assertNotIn("Traceback", result.stderr)

    def test_start_stop_and_grow(self):
        with self.launched("--port", str(self.port)) as shell:
            self.assertEqual(shell(".cluster").count("voter"), 3)
            shell("CREATE VIRTUAL TABLE text USING seq(word TEXT)")
            shell("INSERT INTO text SELECT word FROM seq_tokens('To be, or not to be')")
            self.assertEqual(shell("SELECT seq_select('text.word', 'be', 2)"), "6")
            # The shell puts each line in a transaction.
            self.assertEqual(shell("SELECT seq_import('more', '7') ->> 'rows'"), "1")
            shell("INSERT INTO seq_optimize VALUES ('text')")
            self.refuses("already in use", *self.launcher)
            elsewhere = f"127.0.0.1:{free_ports()}"
            self.refuses("another node is using it", NODE, "1", elsewhere, self.folder / "1")
        with self.launched("--nodes", "4") as shell:
            self.assertEqual(shell(".cluster").count("voter"), 4)
            self.assertEqual(shell("SELECT seq_rank('text.word', 'to', 6), * FROM more"), "2|7")
            self.assertEqual(shell("SELECT seq_info('text.word') ->> 'pending'"), "0")
        self.refuses("--nodes must be at least 4", *self.launcher, "--nodes", "3")
        self.refuses(f"made with --port {self.port}", *self.launcher, "--port", str(self.port + 1))

    def test_a_node_is_killed(self):
        with self.launched("--port", str(self.port)) as shell:
            shell("CREATE VIRTUAL TABLE visits USING seq(page TEXT)")
            shell("INSERT INTO visits VALUES ('home'), ('cart'), ('home')")
            os.kill(self.processes[0], signal.SIGKILL)  # the founder, which leads
            question = "SELECT seq_rank('visits.page', 'home', 3)"
            self.assertEqual(cluster.persist("an answer", lambda: shell(question)), "2")

    def test_a_port_in_use(self):
        with socket.create_server(("127.0.0.1", self.port)):
            self.refuses("already in use", *self.launcher, "--port", str(self.port))
            self.assertFalse(self.folder.exists())
            self.refuses("cannot listen on", NODE, "1", self.address, self.folder)

    def test_only_loopback_without_the_flag(self) -> None:
        """A node makes its folder before any socket, and cannot make this one. So none listens."""
        folder = self.folder / "no" / "such"
        others = ["0.0.0.0:9001", "192.0.2.1:9001", "192.0.2.1", "128.0.0.1:9001", "[::]:9001"]
        others += [":9001", "", "localhost:9001", "127.0.0.1.example:9001", "0127.0.0.1:9001"]
        others += ["127.0.0.1:9001:1", "[::1]x:9001", "[::10]:9001", "@node"]
        for address in others:
            with self.subTest(address):
                self.refuses("is not a loopback address", NODE, "1", address, folder)
                self.refuses("No such file", NODE, "--trusted-network", "1", address, folder)
        for address in ("127.0.0.1:9001", "127.1.2.3:9001", "127.0.0.1", "[::1]:9001"):
            with self.subTest(address):
                self.refuses("No such file", NODE, "1", address, folder)

    def test_bad_arguments(self):
        operands = ["1", self.address, self.folder]
        self.refuses("usage:", NODE)
        self.refuses("usage:", NODE, "--fast", *operands)
        self.refuses("ID must be from 1", NODE, "0", self.address, self.folder)
        self.refuses("--latency must be from 1", NODE, "--latency", "5s", *operands)
        self.refuses("--snapshot must be from 4", NODE, "--snapshot", "3", *operands)
        self.refuses("No such file", NODE, "1", self.address, self.folder / "no" / "such")
        self.refuses("--port must be from 1", *self.launcher, "--port", "65535")
        self.refuses("--nodes must be at least 1", *self.launcher, "--nodes", "0")
