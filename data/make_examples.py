"""Write the examples' tables. Run it from anywhere: `python data/make_examples.py`.

Nothing here is a measurement. Ankang is a reconstruction: smooth shapes through published figures
(see its scenario files). The other reservoirs are made up.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

HERE = Path(__file__).resolve().parent
RECONSTRUCTED = "A reconstruction from published figures, not a measurement."
MADE_UP = "Made-up data."


def write(path: str, note: str, header: str, *columns: object) -> None:
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    (HERE / path).parent.mkdir(parents=True, exist_ok=True)
    (HERE / path).write_text("\n".join((f"# {note}", header, *rows, "")), encoding="utf-8", newline="\n")


def wave(hours: np.ndarray, peak_hour: float, sharpness: float) -> np.ndarray:
    """The gamma-shaped unit hydrograph, 1 at its peak."""
    ratio = np.maximum(hours, 0) / peak_hour
    return (ratio * np.exp(1 - ratio)) ** sharpness


def fitted(shape, base: float, peak: float, volume: float) -> np.ndarray:
    """Hourly flows with this peak, made as sharp as gives this volume."""

    def flows(sharpness: float) -> np.ndarray:
        return base + (peak - base) * shape(sharpness) / shape(sharpness).max()

    return whole(flows(brentq(lambda sharpness: np.trapezoid(flows(sharpness)) * 3600 - volume, 0.5, 60)))


def whole(values: np.ndarray) -> np.ndarray:
    return np.rint(values).astype(int)


def clock(start: datetime, hours: np.ndarray) -> list[str]:
    return [f"{start + timedelta(hours=int(hour)):%Y-%m-%d %H:%M}" for hour in hours]


def ankang() -> None:
    levels = np.arange(300, 338)
    curve = PchipInterpolator([300, 305, 325, 330, 333, 337], [908, 1113, 2225, 2585, 2838.6, 3202.8])
    long, short = np.arange(73), np.arange(44)
    floods = {
        "ankang": (long, fitted(lambda k: wave(long, 29, k), 5000, 21_000, 3380e6)),
        "ankang-two-peaks": (
            short,
            fitted(lambda k: wave(short, 12, k) + 0.7 * wave(short - 18, 12, k), 2000, 12_200, 1025e6),
        ),
    }
    for name, (hours, flows) in floods.items():
        write(
            f"{name}/curve.csv", RECONSTRUCTED, "level (m),volume (10^6 m3)", levels, curve(levels).round(1)
        )
        write(f"{name}/inflow.csv", RECONSTRUCTED, "time (h),inflow (m3/s)", hours, flows)


def cedar_gap() -> None:
    levels, hours = np.arange(1180, 1285, 5), np.arange(169)
    volumes = whole(40_000 + 1500 * (levels - 1180) + 34 * (levels - 1180) ** 2)
    flows = whole(2500 + 71_000 * wave(hours, 46, 7) + 24_000 * wave(hours - 70, 30, 5))
    write("cedar-gap/curve.csv", MADE_UP, "level (ft),volume (acre-ft)", levels, volumes)
    write("cedar-gap/inflow.csv", MADE_UP, "time,inflow (cfs)", clock(datetime(2030, 3, 9), hours), flows)


def millbrook() -> None:
    levels, hours = np.arange(190, 221), np.arange(97)
    times = clock(datetime(2030, 6, 14, 6), hours)
    volumes = (40 + 6 * (levels - 190) + 0.22 * (levels - 190) ** 2).round(2)
    write("millbrook/curve.csv", MADE_UP, "level (m),volume (10^6 m3)", levels, volumes)
    gates, crest = np.arange(190, 221, 5), np.arange(214, 221)
    write(
        "millbrook/gates.csv", MADE_UP, "level (m),discharge (m3/s)", gates, whole(290 * (gates - 186) ** 0.5)
    )
    write(
        "millbrook/spillway.csv",
        MADE_UP,
        "level (m),discharge (m3/s)",
        crest,
        whole(95 * (crest - 214) ** 1.5),
    )
    rng = np.random.default_rng(7)
    members = [whole(180 + rng.normal(1900, 170) * wave(hours, rng.normal(34, 2.5), 6)) for _ in range(10)]
    names = ",".join(f"member {n} (m3/s)" for n in range(1, 11))
    write("millbrook/forecast.csv", MADE_UP, f"time,{names}", times, *members)
    write(
        "millbrook/local.csv",
        MADE_UP,
        "time,local inflow (m3/s)",
        times,
        whole(40 + 380 * wave(hours, 28, 8)),
    )


def alder_creek() -> None:
    """Two storms, and a five-day ensemble every 12 hours. From afar, the second looks small and late."""
    levels, start, rng = np.arange(140, 186), datetime(2031, 1, 10), np.random.default_rng(11)
    volumes = (60 + 7 * (levels - 140) + 0.18 * (levels - 140) ** 2).round(1)
    write("alder-creek/curve.csv", MADE_UP, "level (m),volume (10^6 m3)", levels, volumes)

    def flood(hours: np.ndarray, sizes: np.ndarray, delays: np.ndarray) -> np.ndarray:
        first, second = wave(hours - 20 - delays[0], 30, 4), wave(hours - 84 - delays[1], 36, 4)
        return whole(120 + 900 * sizes[0] * first + 2300 * sizes[1] * second)

    hours = np.arange(0, 289, 3)
    came = flood(hours, np.ones(2), np.zeros(2))
    write("alder-creek/inflow.csv", MADE_UP, "time,inflow (m3/s)", clock(start, hours), came)
    names = ",".join(f"member {n} (m3/s)" for n in range(1, 11))
    for issue in range(0, 288, 12):
        hours, doubt = issue + np.arange(0, 121, 6), np.clip((np.array([50, 120]) - issue) / 96, 0.08, 1)
        members = [
            flood(hours, np.exp(doubt * rng.normal([0.1, -0.45], 0.35)), doubt * rng.normal([0, 8], 6))
            for _ in range(10)
        ]
        name = f"alder-creek/forecasts/{start + timedelta(hours=issue):%Y-%m-%dT%H}.csv"
        write(name, MADE_UP, f"time,{names}", clock(start, hours), *members)


def kestrel_falls() -> None:
    """The outlet valves are rated as orifices. The spillway's gates need no table."""
    levels, hours = np.arange(400, 441), np.arange(85)
    volumes = (90 + 9 * (levels - 400) + 0.25 * (levels - 400) ** 2).round(1)
    flows = whole(150 + 2900 * wave(hours, 26, 6))
    write("kestrel-falls/curve.csv", MADE_UP, "level (m),volume (10^6 m3)", levels, volumes)
    write(
        "kestrel-falls/inflow.csv",
        MADE_UP,
        "time,inflow (m3/s)",
        clock(datetime(2030, 10, 14, 18), hours),
        flows,
    )
    rated, openings = levels[::5], (0.5, 1, 1.5, 2)
    passed = [(0.7 * 3 * opening * np.sqrt(2 * 9.81 * (rated - 392))).round(1) for opening in openings]
    heads = ",".join(f"{opening} m (m3/s)" for opening in openings)
    write("kestrel-falls/valve.csv", MADE_UP, f"level (m),{heads}", rated, *passed)


if __name__ == "__main__":
    ankang()
    cedar_gap()
    millbrook()
    alder_creek()
    kestrel_falls()
