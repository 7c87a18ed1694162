"""The most input that is read. Each limit is well above real use."""

from floodctl.errors import InputError

FILE_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
ROWS = 2_000_000
COLUMNS = 5_000
ROW_CHARACTERS = 120_000
CELLS = 30_000_000
MEMBERS = 1_000


def check(count: int, limit: int, what: str, key: str = "file") -> None:
    if count > limit:
        raise InputError(
            f"{count:,} {what} is more than the limit of {limit:,}. "
            "Save the part that you need as a file of its own.",
            key,
        )
