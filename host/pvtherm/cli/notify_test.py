"""Send a test message to each notification URL.

Example:
  pvtherm notify-test ntfys://my-rigs
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli.server_options import NOTIFY_VARIABLE, notify_urls
from pvtherm.errors import UserError


def add_arguments(parser: ArgumentParser) -> None:
    text = f"as for serve --notify (default: those in {NOTIFY_VARIABLE})"
    parser.add_argument("urls", nargs="*", metavar="URL", help=text)


def run(arguments: Namespace) -> None:
    from pvtherm.collector.channel import AppriseUrl
    from pvtherm.collector.notice import INFO, Notice

    if not (urls := notify_urls(arguments.urls)):
        raise UserError(f"give a URL, or set {NOTIFY_VARIABLE}")
    notice = Notice("test", "This is a test. Notices about your rigs will arrive here.", INFO)
    failed = []
    for url in [AppriseUrl(url, number) for number, url in enumerate(urls, 1)]:
        if url.send([notice]):
            print(f"{url.name} took the message")
        else:
            failed.append(url.name)
    if failed:
        cure = "check the address, the login and the network"
        raise UserError(f"{' and '.join(failed)} did not take the message: {cure}")
