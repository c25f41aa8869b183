"""Test a board's sensors, clock, Wi-Fi and broker over USB.

Example:
  pvtherm doctor
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli import options
from pvtherm.errors import UserError
from pvtherm.formatting import plural


def add_arguments(parser: ArgumentParser) -> None:
    options.add_serial_port(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.deploy.doctor import run_checks
    from pvtherm.deploy.session import connect

    faults = 0
    with connect(arguments.port) as session:
        for verdict, subject, text in run_checks(session):
            print(f"{verdict:6}{subject:26}{text}", flush=True)
            faults += verdict == "FAULT"
    if faults:
        raise UserError(f"{plural(faults, 'fault')} found: run doctor again after the repair")
