import sys

from spherewave.cli._main import main

sys.exit(main())
