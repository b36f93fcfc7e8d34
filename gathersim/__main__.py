"""The program `gathersim`, and `python -m gathersim`."""

import sys

from scenarios.commands import main

if __name__ == "__main__":
    sys.exit(main())
