"""The first argument of most commands, with the options that say how to read it and which part to take."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hyperchron as hc
from hyperchron.cli.arguments import time

if TYPE_CHECKING:
    from hyperchron.graph import Graph


def _reading(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Reading the file", **settings)


def _slicing(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Taking a part", **settings)


@dataclass
class Source:
    """A database or a file, and the view of it that a command works on."""

    file: Annotated[Path, typer.Argument(metavar="FILE", help="A database, or any file that can be read.")]
    format: Annotated[str | None, _reading("--format", help="The format, if it is not recognised.")] = None
    tz: Annotated[str | None, _reading("--tz", help="The zone of times that have none.")] = None
    unit: Annotated[str | None, _reading("--unit", help="Numbers count s, ms, us or ns since 1970.")] = None
    at: Annotated[str | None, _slicing("--at", metavar="TIME", help="Only what holds at this time.")] = None
    during: Annotated[
        tuple[str, str] | None,
        _slicing("--during", metavar="START END", help="Only what shares time with this range."),
    ] = None
    type: Annotated[list[str] | None, _slicing("--type", help="Only hyperedges of this type.")] = None
    as_of: Annotated[
        str | None, _slicing("--as-of", metavar="VERSION", help="The database at this version or time.")
    ] = None

    def load(self) -> "Graph":
        """Read the file, and take the part that was asked for."""
        options = {"format": self.format, "tz": self.tz, "unit": self.unit}
        g: Graph = hc.read(self.file, **{name: value for name, value in options.items() if value is not None})
        if self.as_of is not None:
            g = g.as_of(int(self.as_of) if self.as_of.isdigit() else self.as_of)
        if self.at is not None:
            g = g.at(time(g, self.at))
        if self.during is not None:
            g = g.during(time(g, self.during[0]), time(g, self.during[1]))
        return g.where(type=self.type) if self.type else g
