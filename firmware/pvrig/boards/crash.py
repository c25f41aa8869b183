"""Says where an error came from."""

import io
import sys

from pvrig.boards.linked import STARTS


def traceback(error: Exception) -> str:
    """On one line, and with the modules and line numbers of the source."""
    stream = io.StringIO()
    sys.print_exception(error, stream)
    return " ".join(_as_written(line.strip()) for line in stream.getvalue().splitlines())


def _as_written(line: str) -> str:
    for joined, starts in STARTS.items():
        opening = f'File "{joined}", line '
        if line.startswith(opening):
            number, rest = line[len(opening) :].split(",", 1)
            for start, module in reversed(starts):
                if start < int(number):
                    return f'File "{module}", line {int(number) - start},{rest}'
    return line
