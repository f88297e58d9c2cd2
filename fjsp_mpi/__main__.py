import sys

from fjsp_mpi.cli import main

sys.exit(main())
