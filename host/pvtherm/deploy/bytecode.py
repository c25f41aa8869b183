"""Compiles one module for a board."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

# No asserts, which are only for the type checker, and no line numbers, which take 3 kB of heap.
_OPTIMISATION = "-O3"


def compile_module(text: str, name: str) -> bytes:
    """Return a module's source as MicroPython bytecode. Tracebacks show `name` as its file."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.py"), Path(folder, "out.mpy")
        source.write_text(text, encoding="utf-8")
        arguments = _OPTIMISATION, "-s", name, "-o", str(output), str(source)
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        errors = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {errors.decode()}")
        return output.read_bytes()
