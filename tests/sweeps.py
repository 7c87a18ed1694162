"""A long row of cases, of which the quick tests take the first few."""

import pytest


def first_quick(cases, quick):
    """The rest are marked as long."""
    return [pytest.param(case, marks=pytest.mark.long if n >= quick else ()) for n, case in enumerate(cases)]
