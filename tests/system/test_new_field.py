import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from pvtherm.store import Store
from support import ROOT


@pytest.mark.slow
def test_one_line_in_the_field_table_carries_a_field_everywhere(tmp_path, database):
    with closing(Store(database, create=True)):  # as a release without the field left it
        pass
    script = Path(__file__).with_name("new_field_script.py")
    path = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, script, tmp_path, database]
    found = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))
    for place in ("journal", "database", "file", "metrics"):
        assert found[place] == pytest.approx(950, abs=0.5), place
    assert found["columns"][-1] == "pressure" and "history" in found["columns"]
    assert found["events"] == found["diagnosis"] == ["pressure:failed"]
    assert found["unit"] == "hPa"
