"""Where the real floods and oracles are. They are read in place, because most carry no licence."""

import os
from pathlib import Path

FOLDER = Path(
    os.environ.get("FLOODCTL_REFERENCE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)
