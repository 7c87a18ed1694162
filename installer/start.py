"""Where the frozen program begins, as does each of its worker processes."""

from floodctl.cli.main import main

main()
