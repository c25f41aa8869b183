"""The reference rig's heap and flash: python -m benchmarks.footprint [DAYS]"""

import json
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from pvtherm import rig
from pvtherm.deploy import bundle
from support import ROOT, micropython
from support.bench import config
from support.brokers import Mosquitto


def main(folder, days):
    files = bundle.build(rig.Rig.checked(rig.reference()))
    sizes = [len(content) for path, content in files.items() if path.endswith(".mpy")]
    print(f"{len(sizes)} .mpy files, {sum(sizes) / 1000:.1f} kB")
    library = micropython.compile_tree(folder / "lib")
    shutil.copytree(ROOT / "tests" / "support" / "standins", library, dirs_exist_ok=True)
    with closing(Mosquitto(folder)) as broker:
        (folder / "rig.json").write_text(json.dumps(config(broker.url)))
        output = micropython.run(library, Path(__file__).with_name("heap_script.py"), folder, days)
    baseline, *lines = map(str.split, output.splitlines())
    held = [int(line[2]) / 1000 for line in lines if line[3] == "True"]
    print(f"64-bit heap of the simulator alone: {int(baseline[1]) / 1000:.1f} kB")
    print(
        f"the firmware on top, at each of {len(held)} noons, online:", *(f"{kb:.1f}" for kb in held)
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), sys.argv[1] if sys.argv[1:] else 30)
