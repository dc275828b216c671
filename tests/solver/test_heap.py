"""Work arrays are used again without going back to the system."""

import platform
import subprocess
import sys

import pytest

COUNT_FAULTS = """
import resource
import numpy as np
from fdsim.solvers.heap import keep_freed_memory

keep_freed_memory()
for _ in range(3):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    work = [np.ones(100_000) for _ in range(20)]
    del work
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have their own rules")
def test_freed_work_arrays_are_not_faulted_in_again():
    assert int(subprocess.check_output([sys.executable, "-c", COUNT_FAULTS])) < 50
