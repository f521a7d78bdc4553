"""`python -m checker FILE` exits with 0 if the certificate is valid, and with 1 if it is not."""

import sys

from .replay import check

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m checker FILE")
    verdict = check(sys.argv[1])
    print(str(verdict).encode("ascii", "backslashreplace").decode())
    sys.exit(0 if verdict else 1)
