import json
import subprocess
import sys
from pathlib import Path

import pytest

from support import eventually, micropython
from support.bench import config

SCRIPT = Path(__file__).with_name("rig_script.py")


@pytest.mark.slow
def test_bytecode_on_micropython_publishes_what_cpython_does(
    bytecode, broker, watcher, tmp_path_factory
):
    def storage(device):
        path = tmp_path_factory.mktemp(device)
        (path / "rig.json").write_text(json.dumps(config(broker.url, device=device)))
        return path

    micropython.run(bytecode, SCRIPT, storage("micro"))
    subprocess.run([sys.executable, SCRIPT, storage("full")], check=True)
    eventually(lambda: len(watcher.of("record")) == 480)
    micro, full = watcher.of("record")[:240], watcher.of("record")[240:]
    assert max(r["poa_global"] for r in micro) > 300
    for mine, theirs in zip(micro, full, strict=True):
        assert (mine.pop("device"), theirs.pop("device")) == ("micro", "full")
        assert mine.pop("flags") == theirs.pop("flags") == []
        del mine["log"], theirs["log"]
        # The two round an exact tie differently, which shows as one last digit.
        assert mine.pop("poa_global") == pytest.approx(theirs.pop("poa_global"), abs=0.101)
        assert mine.pop("relative_humidity") == pytest.approx(
            theirs.pop("relative_humidity"), abs=0.101
        )
        assert mine == pytest.approx(theirs, abs=0.0101)


def test_an_oversized_packet_cannot_exhaust_the_heap(bytecode):
    output = micropython.run(bytecode, SCRIPT.with_name("oversize_script.py"), heap="80K")
    assert output.strip() == "[b'', b'{}']"
