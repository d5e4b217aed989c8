"""``python -m symact`` is the ``symact`` command."""

import sys

from symact.cli import main

if __name__ == "__main__":
    sys.exit(main())
