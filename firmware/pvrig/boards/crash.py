"""Says where an error came from."""

import io
import sys

from pvrig.boards.linked import STARTS


def traceback(error: Exception) -> str:
    """On one line, and with the modules and line numbers of the source."""
    stream = io.StringIO()
    sys.print_exception(error, stream)
    return " ".join(_map_to_source(line.strip()) for line in stream.getvalue().splitlines())


def _map_to_source(line: str) -> str:
    for merged, starts in STARTS.items():
        prefix = f'File "{merged}", line '
        if line.startswith(prefix):
            number, rest = line[len(prefix) :].split(",", 1)
            for start, module in reversed(starts):
                if start < int(number):
                    return f'File "{module}", line {int(number) - start},{rest}'
    return line
