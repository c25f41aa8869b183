"""Print the JSON Schema of an MQTT message.

Example:
  pvtherm schema record
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "kind",
        help="the message",
        choices=("record", "live", "status", "event", "settings", "command", "reply"),
    )


def run(arguments: Namespace) -> None:
    from pvtherm.mqtt.messages import json_schema

    print_json(json_schema(arguments.kind))
