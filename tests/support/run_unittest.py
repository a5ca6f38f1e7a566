"""Runs the named files of tests as unittest does, and reports skips as tests/support/main.c does."""

import os
import sys
import unittest

ALL_SKIPPED = 77

sys.path.insert(0, os.getcwd())
result = unittest.main(module=None, exit=False).result
if "SKETCHRATE_SKIPPED" in os.environ:
    with open(os.environ["SKETCHRATE_SKIPPED"], "w", encoding="utf-8") as listed:
        listed.writelines(f"{test.id()}: {reason}\n" for test, reason in result.skipped)
if not result.wasSuccessful() or not (result.testsRun or result.skipped):
    sys.exit(1)
# A skipped subtest, or a class that skips while it is set up, is not among the tests that were run.
whole_tests = [test for test, _ in result.skipped if isinstance(test, unittest.TestCase) and not hasattr(test, "params")]
sys.exit(ALL_SKIPPED if len(whole_tests) == result.testsRun else 0)
