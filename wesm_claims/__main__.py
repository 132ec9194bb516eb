import sys

from wesm_claims.cli import main

sys.exit(main())
