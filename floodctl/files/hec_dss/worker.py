"""The process that holds the library. It answers one request in a folder, and imports nothing of floodctl."""

import contextlib
import io
import json
import re
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

FILE, REQUEST, ANSWER = "file.dss", "request.json", "answer.json"
FLAG = "--hec-dss-worker"
"""What starts the frozen program as this process."""

_EPOCH = datetime(1970, 1, 1)


def serve(folder: str) -> None:
    try:
        from hecdss import HecDss

        HecDss.set_global_debug_level(1)
        task, items = json.loads(Path(folder, REQUEST).read_bytes())
        with HecDss(str(Path(folder, FILE))) as file:
            answer = {"value": _TASKS[task](file, items)}
    except Exception as error:  # hecdss raises plain Exception, and OSError where it has no native library.
        answer = {"error": str(error) or type(error).__name__}
    Path(folder, ANSWER).write_text(json.dumps(answer), encoding="utf-8")


def _catalogue(file: Any, _: list[Any]) -> dict[str, Any]:
    items = file.get_catalog().items
    paired = [file.get(str(path)) for path in items if path.recType.name == "PairedData"]
    return {
        "series": [str(path.path_without_date()) for path in items if path.is_time_series()],
        "paired": [
            {
                "path": record.id,
                "units": [record.units_independent, record.units_dependent],
                "labels": list(record.labels),
                "columns": [record.ordinates.tolist(), *record.values.T.tolist()],
            }
            for record in paired
        ],
    }


def _series(file: Any, paths: list[str]) -> list[dict[str, Any]]:
    found = []
    for path in paths:
        # Of a zone such as PST, which Python does not know, hecdss keeps no more than this message.
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            stored = file.get(path)
        unknown = re.search(r"No time zone found with key ([^']+)", printed.getvalue())
        found.append(
            {
                "local": [
                    round((time.replace(tzinfo=None) - _EPOCH).total_seconds()) for time in stored.times
                ],
                "values": [float(value) for value in stored.values],
                "quality": [int(code) for code in stored.quality],
                "zone": unknown[1] if unknown else stored.time_zone_name or "",
                "type": stored.data_type.strip().upper(),
                "units": stored.units.strip(),
                "interval": interval
                if isinstance(interval := getattr(stored, "interval", None), int)
                else None,
            }
        )
    return found


def _store(file: Any, records: list[dict[str, Any]]) -> None:
    """A record has a `text`, or `times` and the other arguments of a time series."""
    from hecdss import IrregularTimeSeries, RegularTimeSeries
    from hecdss.text import Text

    for given in records:
        times = [datetime.fromisoformat(time) for time in given.pop("times", ())]
        if "text" in given:
            record = Text()
            record.id, record.text = given["path"], given["text"]
        elif "/IR-" in given["path"]:
            record = IrregularTimeSeries.create(times=times, **given)
        else:
            record = RegularTimeSeries.create(start_date=times[0], **given)
        if status := file.put(record):
            raise OSError(f"it could not store {record.id}: status {status}")


_TASKS: dict[str, Any] = {"catalogue": _catalogue, "series": _series, "store": _store}

if __name__ == "__main__":
    serve(sys.argv[1])
