"""`python -m exactlp`."""

import sys

from exactlp.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
