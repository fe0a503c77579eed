"""`python -m myowire`."""

import sys

from myowire.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
