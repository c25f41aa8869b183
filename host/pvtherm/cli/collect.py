"""Store what rigs publish.

Example:
  pvtherm collect --broker mqtt://localhost:1883 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from pvtherm.cli import options, server_options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser)
    text = "serve /api/health and /metrics on this port (default: on none)"
    parser.add_argument("--port", type=options.port, help=text)
    server_options.add(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.collector import Collector, CollectorStatus, Health

    broker, prefix, status = options.broker(arguments), options.prefix(arguments), CollectorStatus()
    health = Health(arguments.db, status)
    with ExitStack() as stack:
        server_options.start_background_work(stack, arguments, health)
        if arguments.port is not None:
            from pvtherm.web.access import PASSWORD_VARIABLE
            from pvtherm.web.server import serving

            access = server_options.access(arguments.listen, PASSWORD_VARIABLE, arguments)
            server = serving(
                arguments.db, arguments.port, *access, health, arguments.allow_host, with_page=False
            )
            print(f"Health: {stack.enter_context(server)}api/health", flush=True)
        Collector(broker, arguments.db, prefix, arguments.share, status).run()
