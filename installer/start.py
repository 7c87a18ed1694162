"""Where the frozen program begins, as does each of its worker processes."""

import sys

from floodctl.files.hec_dss import worker

if sys.argv[1:2] == [worker.FLAG]:
    worker.serve(sys.argv[2])
else:
    from floodctl.cli.main import main

    main()
