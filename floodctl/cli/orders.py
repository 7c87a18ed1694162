"""How a command issues an order."""

from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.cli.streams import as_text
from floodctl.words import tr

if TYPE_CHECKING:
    from floodctl.advice.decision import Decision

IssuedBy = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help=tr("Who issues the order of --format order.  [default: your user name]")
    ),
]


def issue(decision: "Decision", by: str | None) -> "Decision":
    from floodctl.files.writing.pdf.order import with_order_issued
    from floodctl.operation.event import now, user_name

    return with_order_issued(decision, as_text(user_name() if by is None else by).strip(), now())
