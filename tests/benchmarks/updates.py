"""Power cuts through an update, on real littlefs: python -m benchmarks.updates [CUTS]"""

import os
import sys
import tempfile
from pathlib import Path

from support import micropython, updating

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ["PVTHERM_KEYS"] = name
        library = micropython.compile_tree(Path(name))
        print(
            updating.survived_cuts(library, Path(name), int(sys.argv[1]) if sys.argv[1:] else 500)
        )
