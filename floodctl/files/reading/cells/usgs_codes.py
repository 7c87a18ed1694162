"""USGS parameter and statistic codes, which stand for words in a header such as 01_00060_00003."""

import re

_PARAMETERS = {
    "00060": "discharge (cfs)",
    "00061": "instantaneous discharge (cfs)",
    "72137": "tidally filtered discharge (cfs)",
    "30208": "discharge (m3/s)",
    "30209": "instantaneous discharge (m3/s)",
    "00065": "gage height (ft)",
    "30207": "gage height (m)",
    "00062": "reservoir elevation (ft)",
    "62614": "lake elevation (ft)",
    "62615": "lake elevation (ft)",
    "63160": "water level (ft)",
    "00054": "reservoir storage (acre-ft)",
}
_STATISTICS = {"00001": "daily maximum", "00002": "daily minimum", "00003": "daily mean"}
_STATISTICS |= {words.split()[1]: words for words in _STATISTICS.values()}
_CODED = re.compile(
    r"(?:\w+?_)??(?P<parameter>\d{5})(?:[_ ](?P<statistic>\d{5}|mean|maximum|minimum))?(?: \d+n)?"
)


def usgs_words(header: str) -> tuple[str, str] | None:
    """The parameter and the statistic, each empty if it is of no use here. None for any other header."""
    coded = _CODED.fullmatch(header[:100].lower())
    if coded is None or (coded["parameter"] not in _PARAMETERS and not re.fullmatch(r"X?[\d_]+_.*", header)):
        return None
    return _PARAMETERS.get(coded["parameter"], ""), _STATISTICS.get(coded["statistic"], "")
