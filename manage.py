#!/usr/bin/env python
"""`wesm-claims` under the name that Django developers expect."""

import sys

from wesm_claims.cli import main

if __name__ == "__main__":
    sys.exit(main())
