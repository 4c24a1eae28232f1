"""Runs the cluster's tests whose names hold PATTERN. `make check-cluster` runs them all.

SEQ_BUILD=build PYTHONPATH=packages/cluster /usr/bin/python3 test/cluster/run.py [PATTERN]

Python must be able to load extensions, as Debian's is. SEQ_SEED chooses other rows and faults.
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
