"""A job for the workers' tests, in a module that a spawned process can import quickly."""

import os
import signal
import sys
import time

from floodctl.errors import InputError


def obey(job):
    match job:
        case "raise":
            raise ZeroDivisionError("no water")
        case "refuse":
            raise InputError("flood.csv is empty.")
        case "exit":
            sys.exit(3)
        case "die":
            os._exit(7)
        case "sleep":
            return time.sleep(600)
        case "unsendable":
            return lambda: None
        case "threads":
            return os.environ["OPENBLAS_NUM_THREADS"]
        case "interrupt":
            signal.raise_signal(signal.SIGINT)
            return "carried on"
    return job**2
