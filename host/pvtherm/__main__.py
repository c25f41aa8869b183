"""Runs the command line for `python -m pvtherm`."""

import sys

from pvtherm.cli import main

sys.exit(main())
