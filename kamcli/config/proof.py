"""The `prove` section."""

from pydantic import Field

from kamcli.config.values import Positive, Section


class Prove(Section):
    time_budget: Positive = Field(
        default=1800.0, description="Seconds after which the search for a proof stops."
    )
