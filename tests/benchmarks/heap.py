"""Whether a rig can always reconnect over TLS: python -m benchmarks.heap [DAYS]"""

import sys
import tempfile
from pathlib import Path

from support import ROOT, micropython
from support.certificates import make_certificates
from support.tight_heap import SPARE, TightHeap

if __name__ == "__main__":
    days = float(sys.argv[1]) if sys.argv[1:] else 30
    with tempfile.TemporaryDirectory() as name:
        library = micropython.compile_tree(Path(name))
        largest = ROOT / "hardware" / "four_modules.toml"
        heap = TightHeap(library, largest, make_certificates(library), SPARE)
        print("keeping no room, and collecting only when full:", heap.run(6, guarded=False))
        for boot in heap.runs(24 * days):
            print("as it is:", boot)
