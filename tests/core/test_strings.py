import pickle
import subprocess
import sys

from seqdb.core.strings import Strings

CYCLE = """
import gc
from seqdb.core.strings import Strings

data = memoryview(bytearray(b"ACGTT"))
cycle = [Strings(data, memoryview(bytes(8)))]
cycle += [cycle, Strings.of([b"ACG", b"TT"]).part(0, 1)]
del data, cycle
gc.collect()
"""


def test_a_part_survives_pickling():
    part = Strings.of([b"ACG", b"", b"TT", b"A"]).part(1, 3)
    assert list(pickle.loads(pickle.dumps(part))) == [b"", b"TT"]


def test_the_cycle_collector_leaves_pinned_views_alone():
    run = subprocess.run([sys.executable, "-c", CYCLE], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
