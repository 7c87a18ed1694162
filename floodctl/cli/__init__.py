"""The command line. It asks and shows; heavy imports wait until a command runs."""
