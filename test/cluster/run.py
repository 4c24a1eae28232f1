"""Usage: SEQ_BUILD=FOLDER PYTHONPATH=packages/cluster python3 test/cluster/run.py [PATTERN]

Runs the tests of the dqlite cluster whose names hold PATTERN. `make check-cluster` runs them all.
"""

import sys
import unittest
from pathlib import Path

loader = unittest.TestLoader()
loader.testNamePatterns = [f"*{pattern}*" for pattern in sys.argv[1:]] or None
result = unittest.TextTestRunner(sys.stdout, descriptions=False, verbosity=2).run(
    loader.discover(str(Path(__file__).parent))
)
failed = len({test.id() for test, _ in result.failures + result.errors})
print(f"{result.testsRun - failed} passed, {failed} failed")
sys.exit(failed > 0 or result.testsRun == 0)
