"""`python -m bcframe`."""

import sys

from bcframe.cli import main

if __name__ == "__main__":
    sys.exit(main())
