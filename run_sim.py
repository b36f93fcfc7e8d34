"""The same program as the installed `gathersim`."""

import sys

from scenarios.commands import main

if __name__ == "__main__":
    sys.exit(main())
