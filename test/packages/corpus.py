"""The Python package's sharded corpus, against a scan of the tokens. Run in a scratch folder."""

import io
import random
import sqlite3
import unittest
from collections import Counter
from contextlib import redirect_stderr
from pathlib import Path

import numpy
import sqlite_seq

SEPARATOR = 127
SHARD = 24000
OVERLAP = 10000


def connect(path=":memory:"):
    db = sqlite3.connect(path)
    sqlite_seq.load(db)
    return db


def make_tokens():
    """Short documents, then one of several shards, then short ones. Passages recur."""
    draw = random.Random(1)
    tokens = []
    while len(tokens) < 130000:
        at = draw.randrange(len(tokens) + 1)
        tokens += [token for token in tokens[at : at + draw.randrange(40)] if token != SEPARATOR]
        tokens += [int(draw.paretovariate(1)) % 100 for _ in range(draw.randrange(40))]
        if not 30000 < len(tokens) < 100000 and draw.random() < 0.2:
            tokens.append(SEPARATOR)
    return bytes([*tokens, 101, 1, 1])


TOKENS = make_tokens()


def starts_of(phrase):
    at = -1
    while (at := TOKENS.find(phrase, at + 1)) >= 0:
        yield at


class Answers(unittest.TestCase):
    separator = SEPARATOR

    @classmethod
    def setUpClass(cls):
        numpy.save("tokens.npy", numpy.frombuffer(TOKENS, "u1").astype(">i4"))
        cls.db = connect()
        name = 'odd "{name}.#'
        cls.corpus = sqlite_seq.index_tokens(
            cls.db, name, "tokens.npy", separator=cls.separator, shard_tokens=SHARD
        )
        query = 'SELECT start, start + seq_length(fm), weight FROM "odd ""{name}.#"'
        cls.shards = cls.db.execute(query).fetchall()
        cls.edges = sorted({edge for first, end, _ in cls.shards for edge in (first, end)})

    def allowed(self, phrase):
        return self.separator is None or self.separator not in phrase

    def phrases(self):
        for edge in self.edges:
            for before, after in (1, 0), (0, 1), (1, 1), (3, 0), (2, 5), (30, 1), (OVERLAP, 0):
                yield TOKENS[max(edge - before, 0) : edge + after]
            yield TOKENS[max(edge - 1, 0) : edge + OVERLAP - 1]
            yield TOKENS[max(edge - OVERLAP + 1, 0) : edge + 1]
        yield from (b"", b"\x7e", b"\x7e\1\2", b"\1\x7e")

    def test_shards_cover_the_tokens(self):
        self.assertEqual(sum(w * (end - first) for first, end, w in self.shards), len(TOKENS))
        self.assertLessEqual(max(end - first for first, end, _ in self.shards), SHARD)
        seams = sum(weight < 0 for _, _, weight in self.shards)
        cuts = len(self.shards) - 2 * seams - 1
        self.assertEqual((seams > 2, cuts > 0), (True, self.separator is not None))

    def test_count(self):
        for phrase in self.phrases():
            expected = len(list(starts_of(phrase))) if phrase and self.allowed(phrase) else 0
            self.assertEqual(self.corpus.count(phrase), expected)

    def test_predict(self):
        for context in self.phrases():
            usable = context if self.separator is None else context.split(b"\x7f")[-1]
            while usable and TOKENS.find(usable, 0, -1) < 0:
                usable = usable[max(1, len(usable) - 100) :]  # only the very end backs off far
            ends = [at + len(usable) for at in starts_of(usable)]
            counts = Counter(TOKENS[end] for end in ends if end < len(TOKENS))
            expected = len(usable), sorted(counts.items(), key=lambda row: (-row[1], row[0]))
            self.assertEqual(self.corpus.predict(context), expected)

    def test_predict_backs_off_to_single_tokens(self):
        expected = 0, sorted(Counter(TOKENS).items(), key=lambda row: (-row[1], row[0]))
        contexts = [[], [1000], [TOKENS[0], 1000]]
        if self.separator is not None:
            contexts.append([TOKENS[0], self.separator])
        for context in contexts:
            self.assertEqual(self.corpus.predict(context), expected)

    def test_spans(self):
        text = b"\x7e".join(TOKENS[max(edge - 30, 0) : edge + 30] for edge in self.edges)
        text += TOKENS[500:800] + TOKENS[40000:40100] + b"\x7f\x7f" + bytes(range(50))

        def occurs(first, end):
            phrase = text[first:end]
            return first >= 0 and end <= len(text) and self.allowed(phrase) and phrase in TOKENS

        expected = []
        for end in range(1, len(text) + 1):
            first = end
            while occurs(first - 1, end):
                first -= 1
            if first < end and not occurs(first, end + 1):
                expected.append((first, end))
        self.assertEqual(self.corpus.spans(text), expected)
        long = [(first, end) for first, end in expected if end - first >= 20]
        self.assertEqual(self.corpus.spans(numpy.frombuffer(text, "u1"), 20), long)
        self.assertEqual(self.corpus.spans([]), [])

    def test_spans_of_a_long_text(self):
        text = b"".join(TOKENS[at : at + 4000] + b"\x7e" for at in range(35000, 95000, 7000))
        expected = [(at, at + 4000) for at in range(0, len(text), 4001)]
        self.assertEqual(self.corpus.spans(text), expected)
        text = TOKENS[35000:95000]
        pieces = self.corpus.spans(text)
        self.assertTrue(all(text[first:end] in TOKENS for first, end in pieces))
        self.assertEqual(len({at for piece in pieces for at in range(*piece)}), len(text))


class AnswersWithoutDocuments(Answers):
    separator = None


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Building(unittest.TestCase):
    def setUp(self):
        self.db = connect()
        numpy.frombuffer(TOKENS[:60000], "u1").astype("<u2").tofile("tokens.bin")

    def index(self, path="tokens.bin", **options):
        options = {"raw_type": "u16", "shard_tokens": SHARD, **options}
        return sqlite_seq.index_tokens(self.db, "t", path, **options)

    def assert_no_table(self):
        self.assertEqual(self.db.execute("SELECT name FROM sqlite_schema").fetchall(), [])
        self.assertFalse(self.db.in_transaction)

    def test_raw_tokens_are_committed(self):
        self.db = connect("corpus.db")
        self.index(separator=numpy.uint16(SEPARATOR))
        other = connect("corpus.db")
        self.assertEqual(other.execute("PRAGMA auto_vacuum").fetchone(), (2,))
        other.row_factory = lambda _, row: {"first": row[0]}
        corpus = sqlite_seq.Corpus(other, "t")
        self.assertEqual(corpus.count([2]), TOKENS[:60000].count(2))
        self.assertEqual(corpus.count([SEPARATOR]), 0)

    def test_a_new_wal_database_gets_auto_vacuum(self):
        self.db = connect("wal.db")
        self.db.execute("PRAGMA journal_mode = wal")
        self.index()
        self.assertEqual(connect("wal.db").execute("PRAGMA auto_vacuum").fetchone(), (2,))

    def test_a_table_with_no_shards(self):
        self.index()
        self.db.execute("DELETE FROM t")
        with self.assertRaisesRegex(ValueError, "t has no shards"):
            sqlite_seq.Corpus(self.db, "t")

    def test_every_npy_that_numpy_writes(self):
        for number, dtype in enumerate(o + k + s for o in "<>" for k in "iu" for s in "1248"):
            array = numpy.array([numpy.iinfo(dtype).min, 5, min(numpy.iinfo(dtype).max, 2**63 - 1)])
            with open("some.npy", "wb") as file:
                numpy.lib.format.write_array(file, array.astype(dtype), (1 + number % 3, 0))
            query = "SELECT value FROM seq_unpack(?, 'npy')"
            rows = self.db.execute(query, (Path("some.npy").read_bytes(),)).fetchall()
            self.assertEqual([value for (value,) in rows], array.tolist())
            corpus = sqlite_seq.index_tokens(self.db, dtype, "some.npy")
            self.assertEqual(corpus.predict(array[:2]), (2, [(array[2], 1)]))

    def test_a_token_that_only_ends_the_corpus(self):
        numpy.save("short.npy", numpy.array([4, 4, 9]))
        self.assertEqual(self.index("short.npy").predict([4, 9]), (0, [(4, 2), (9, 1)]))

    def test_no_tokens(self):
        Path("none.bin").write_bytes(b"")
        corpus = self.index("none.bin")
        answers = corpus.count([1]), corpus.predict([1]), corpus.spans([1])
        self.assertEqual(answers, (0, (0, []), []))

    def test_progress(self):
        told = []
        self.index(progress=lambda done, total: told.append((done, total)))
        self.assertEqual(told, [(done, 60000) for done in (0, 24000, 38000, 52000, 60000)])
        for stream, expected in (io.StringIO(), "^$"), (Terminal(), "24,000 of 60,000 tokens"):
            self.db.execute("DROP TABLE t")
            with redirect_stderr(stream):
                self.index()
            self.assertRegex(stream.getvalue(), expected)

    def test_ctrl_c_leaves_nothing(self):
        def stop(done, _):
            if done > SHARD:
                raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt):
            self.index(progress=stop)
        self.assert_no_table()

    def test_in_a_transaction(self):
        self.db.execute("BEGIN")
        self.index()
        with self.assertRaisesRegex(sqlite3.OperationalError, "already exists"):
            self.index()
        self.assertEqual(sqlite_seq.Corpus(self.db, "t").count([2]), TOKENS[:60000].count(2))
        self.db.rollback()
        self.assert_no_table()

    def test_errors_name_the_cause(self):
        for array in numpy.zeros(3), numpy.zeros((2, 2), int):
            numpy.save("bad.npy", array)
            with self.assertRaisesRegex(ValueError, "not of integers in one dimension: {'descr"):
                self.index("bad.npy")
        numpy.save("bad.npy", numpy.array([2**63], "u8"))
        with self.assertRaisesRegex(sqlite3.OperationalError, "does not fit a signed"):
            self.index("bad.npy")
        Path("bad.npy").write_bytes(Path("bad.npy").read_bytes()[:-1])
        with self.assertRaisesRegex(ValueError, "has 7 bytes for 1 <u8 tokens"):
            self.index("bad.npy")
        Path("bad.bin").write_bytes(b"abc")
        with self.assertRaisesRegex(ValueError, "has 3 bytes for a whole number of <u2"):
            self.index("bad.bin")
        with self.assertRaisesRegex(ValueError, "raw_type must be one of u8, u16.*, not None"):
            self.index(raw_type=None)
        with self.assertRaisesRegex(ValueError, "at least 20000, not 5"):
            self.index(shard_tokens=5)
        with self.assertRaisesRegex(TypeError, "Connection, not str"):
            sqlite_seq.index_tokens("test.db", "t", "tokens.bin")
        self.assert_no_table()
        with self.assertRaisesRegex(TypeError, "'str' object cannot be interpreted as an integer"):
            self.index().count("text")


unittest.main()
