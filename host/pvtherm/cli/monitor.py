"""Show the latest readings in the terminal.

Example:
  pvtherm monitor --broker mqtt://localhost:1883
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser)
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm import monitor

    monitor.show(monitor.from_broker(options.broker(arguments), options.prefix(arguments)))
