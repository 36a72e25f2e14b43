import sys

from pandalus.cli import main

sys.exit(main())
