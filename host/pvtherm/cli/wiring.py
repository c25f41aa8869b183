"""Draw how to wire a rig, with every pin and resistor.

It also prints the connections as a list, to tick off. Open the drawing in a web browser.

Example:
  pvtherm wiring rig.toml -o wiring.svg
"""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pvtherm.cli import options, output

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_rig_file(parser)
    text = "the drawing (default: the rig file's name, with .svg)"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.svg", help=text)


def run(arguments: Namespace) -> None:
    from pvtherm.rig import load
    from pvtherm.wiring import circuit
    from pvtherm.wiring.diagram import Diagram, label
    from pvtherm.wiring.headers import HEADERS

    rig = load(arguments.file)
    path = arguments.output or arguments.file.with_suffix(".svg")
    output.require_suffix(path, "a drawing", ".svg")
    header, parts = HEADERS[rig.board], circuit.parts(rig)
    with output.destination(path, [arguments.file]) as file:
        file.write(Diagram(f"Wiring of {rig.device}", header, parts).svg().encode())
    for part in parts:
        print(f"{part.name}. {part.note}".rstrip())
        links = [circuit.Link(name, label(header, net)) for name, net in part.wires.items()]
        for sensor, leads in part.sensors.items():
            links += [lead._replace(to=f"{lead.to} ({sensor})") for lead in leads]
        for terminal, to, ohms in links + part.links:
            print(f"  {terminal} to {to}" + (f", through {circuit.ohms(ohms)}" if ohms else ""))
    log.info("Wrote %s", path)
