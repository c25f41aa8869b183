"""The files that a rig needs on its board."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

import pvrig
from pvtherm.rig.boards import BOARDS
from pvtherm.rig.schema import Rig

PACKAGE = Path(pvrig.__file__).parent


def main_script() -> bytes:
    installed = Path(__file__).with_name("main.py.txt")  # a wheel has it here
    return (installed if installed.exists() else PACKAGE.parent / "main.py").read_bytes()


def compiled(source: Path, name: str) -> bytes:
    """`name` is what a traceback will show."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.mpy")
        process = mpy_cross.run("-s", name, "-o", str(output), str(source), stderr=subprocess.PIPE)
        errors = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {errors.decode()}")
        return output.read_bytes()


def modules(rig: Rig) -> list[str]:
    """Every source file but the other port's, the unused drivers and the host's presets."""
    drivers: set[str] = {sensor.driver for sensor in rig.sensor}
    if rig.clock.ds3231:
        drivers.add("ds3231")
    for name in list(drivers):
        source = (PACKAGE / "sensors" / f"{name}.py").read_text(encoding="utf-8")
        drivers |= set(re.findall(r"^from pvrig\.sensors\.(\w+) import", source, re.MULTILINE))
    unused = {
        f"sensors/{p.name}" for p in PACKAGE.glob("sensors/[!_]*.py") if p.stem not in drivers
    }
    unused |= {f"boards/{b.port}.py" for b in BOARDS.values() if b.port != BOARDS[rig.board].port}
    unused.add("thermal/presets.py")
    return sorted({p.relative_to(PACKAGE).as_posix() for p in PACKAGE.rglob("*.py")} - unused)


def build(rig: Rig) -> dict[str, bytes]:
    """By path on the board, in the order to copy them: main.py is last."""
    files = {f"lib/pvrig/{n[:-3]}.mpy": compiled(PACKAGE / n, n) for n in modules(rig)}
    files["rig.json"] = json.dumps(rig.board_config(), ensure_ascii=False).encode()
    files["main.py"] = main_script()
    return files
