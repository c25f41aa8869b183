"""Real MicroPython, running bytecode from mpy-cross."""

import subprocess

from pvtherm.deploy import bundle
from pvtherm.deploy.bytecode import compile_module
from pvtherm.deploy.keys import Key
from support import ROOT, program

STANDINS = ROOT / "tests" / "support" / "standins"
CPYTHON_ONLY = {"simulation.py", "demo.py", "deployed.py", "demo_rig.py"}


def compile_tree(target):
    """The firmware and the simulator as .mpy files, with no source beside them."""
    firmware, host = ROOT / "firmware", ROOT / "host"
    sources = [(firmware, path) for path in (firmware / "pvrig").rglob("*.py")]
    sources += [(host, path) for path in (host / "pvtherm" / "sim").rglob("*.py")]
    sources = [(base, path) for base, path in sources if path.name not in CPYTHON_ONLY]
    for base, path in [*sources, (host, host / "pvtherm" / "__init__.py")]:
        relative = path.relative_to(base)
        output = (target / relative).with_suffix(".mpy")
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_bytes(compile_module(path.read_text(), str(relative)))
    return target


def deploy(rig, folder):
    """Write the files that deploy would put on a board."""
    (folder / "lib").mkdir(parents=True)
    for path, content in bundle.build(rig, Key(rig.device)).items():
        (folder / path).write_bytes(content)


def run(library, script, *arguments, heap="2M", folder=None):
    """Return what a script prints. It runs in `folder`, and can import a main.py there."""
    result = subprocess.run(
        [program("micropython"), "-X", f"heapsize={heap}", script, *map(str, arguments)],
        env={"MICROPYPATH": f"{library}:.frozen:{STANDINS}:{folder or library}"},
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=3600,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
