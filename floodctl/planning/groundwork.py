"""What several stages of one solve need, and is slow to make."""

from dataclasses import dataclass
from functools import cached_property

from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter


@dataclass(frozen=True, eq=False)
class Groundwork:
    """Each part is made once, when it is first needed."""

    model: Model

    @cached_property
    def limiter(self) -> ReleaseLimiter:
        return ReleaseLimiter(self.model)

    @cached_property
    def conventional(self) -> Schedule:
        return conventional_schedule(self.model)
