#!/usr/bin/env python
"""Django's management commands; the same as `mitoweb manage`."""

import sys

from mitoweb.cli import main

if __name__ == "__main__":
    main(["manage", *sys.argv[1:]], prog_name="mitoweb")
