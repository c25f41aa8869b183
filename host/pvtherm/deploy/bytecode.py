"""Compiles one module for a board."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

_WITHOUT_ASSERTS = "-O1"  # the firmware's asserts are only for the type checker


def compile_module(text: str, name: str) -> bytes:
    """Return a module's source as MicroPython bytecode. Tracebacks show `name` as its file."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.py"), Path(folder, "out.mpy")
        source.write_text(text, encoding="utf-8")
        arguments = _WITHOUT_ASSERTS, "-s", name, "-o", str(output), str(source)
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        errors = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {errors.decode()}")
        return output.read_bytes()
