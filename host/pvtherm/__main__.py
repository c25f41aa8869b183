import sys

from pvtherm.cli import main

sys.exit(main())
