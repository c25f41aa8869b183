"""Find a rig file's mistakes, and list its sensors' accuracy.

Example:
  pvtherm check rig.toml
"""

import logging
import os
from argparse import ArgumentParser, Namespace
from collections import Counter

from pvtherm.cli import options

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_rig_file(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.rig import cautions, consistency, load
    from pvtherm.rig.parts import part_of

    rig = load(arguments.file)
    for warning in cautions.warnings(rig):
        log.warning("%s", warning)
    for login in (rig.wifi, rig.wifi and rig.wifi.fallback, rig.mqtt):
        if login and login.password_env and login.password_env not in os.environ:
            log.warning("set %s before you deploy", login.password_env)
    print(
        f"{rig.device} on a {rig.board} is in order: {len(rig.sensor)} sensors, "
        f"read in {consistency.read_ms(rig)} ms of every {rig.timing.sample} s"
    )
    for spec in rig.board_config(secrets=False)["sensors"]:
        if part := part_of(spec, spec["field"].rpartition("/")[2]):
            sensor = f"{spec['field']} ({spec['driver']})"
            print(f"  {sensor}. Accuracy: {part.accuracy}. Limits: {part.limits}.")
    sensor_counts = Counter(sensor.module for sensor in rig.sensor if sensor.module)
    for module, count in sorted(sensor_counts.items()):
        print(f"{rig.device}/{module} has {count} of those sensors")
