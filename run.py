"""Runs pvtherm from a checkout, installing it into .venv first when need be.

python3 run.py demo      any pvtherm command
python3 run.py test      the test suite; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extras: str) -> None:
    """Install the project into .venv, unless that was already done for this pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp, dev_stamp = VENV / f"installed{extras}", VENV / "installed[dev]"
    if any(each.exists() and each.read_text() == digest for each in (stamp, dev_stamp)):
        return
    print(f"Installing into {VENV}, which takes a few minutes the first time", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Could not make a virtual environment. On Debian: apt install python3-venv")
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(digest)
    command = Path(PYTHON).with_name("pvtherm")
    print(f"Where the manual says pvtherm, type python run.py, or {command}", file=sys.stderr)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pvtherm needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        os.chdir(ROOT)
        command = [PYTHON, "-m", "pytest", "--numprocesses=2", *arguments[1:]]
    else:
        install("")
        command = [PYTHON, "-m", "pvtherm", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main(sys.argv[1:])
