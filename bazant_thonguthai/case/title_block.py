"""The [report] table."""

from typing import Literal

from pydantic import Field

from .validation import Name, Table


class TitleBlock(Table):
    """The report's title block and units. These keys change no result."""

    project: Name | None = Field(
        default=None, description="The name of the project.", examples=['project = "North portal"']
    )
    author: Name | None = Field(
        default=None,
        description="Who prepared the report.",
        examples=['author = "Fire engineering"'],
    )
    revision: Name | None = Field(
        default=None, description="The revision of the report.", examples=['revision = "B"']
    )
    units: Literal["SI", "US"] | None = Field(
        default=None,
        description="The units of the verdict, the reports, their plots and a designed heating "
        "schedule. Data files are not converted. Default: `SI`.",
    )
