"""Formats a traceback for a crash report."""

import io
import sys


def traceback(error: Exception) -> str:
    """Return an error's traceback on one line. It names each module and function."""
    stream = io.StringIO()
    sys.print_exception(error, stream)
    text = " ".join(line.strip() for line in stream.getvalue().splitlines())
    return text.replace('File "', "").replace('", line 1,', "")
