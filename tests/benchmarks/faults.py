"""30 simulated days of faults, with a 7-day outage: python -m benchmarks.faults [SEED]"""

import sys
import tempfile
from pathlib import Path

from support.fault_run import FaultRun

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run = FaultRun(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 1, sample=5)
        result = run.result(days=30, outage_days=7)
    print(dict(run.faults), result, sep="\n")
    sys.exit(any(result[name] for name in ("lost", "duplicated", "wrong")))
