"""`python -m myowire`."""

import sys

from myowire.app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
