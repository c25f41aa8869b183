"""Show a simulated rig on a live page, with no set-up.

It starts a broker, the firmware on simulated sensors, the collector and the page.
Nothing is kept. Stop it with Ctrl-C.

Example:
  pvtherm demo
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_page_port(parser)
    parser.add_argument("--no-browser", action="store_true", help="do not open the page")
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm.sim.demo import run_demo

    run_demo(arguments.port, open_browser=not arguments.no_browser)
