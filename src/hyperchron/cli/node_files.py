"""Files that say something about each node, given beside the graph: labels, and saved vectors."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from hyperchron.cli.arguments import node_id
from hyperchron.errors import FormatError

if TYPE_CHECKING:
    import polars as pl

    from hyperchron.graph import Graph


def read_labels(g: "Graph", path: Path) -> dict[int | str, list[str]]:
    """The labels of a delimited file with the columns node and label. A repeated node gets several."""
    from hyperchron.formats.delimited import likely_separator, split_lines
    from hyperchron.formats.encoding import read_utf8

    lines = read_utf8(path).splitlines()
    rows = split_lines(lines, likely_separator(lines[:1]))
    header = [name.casefold() for name in next(rows, (0, []))[1]]
    if not {"node", "label"} <= set(header):
        raise FormatError(f"The first line of {path} must name the columns node and label, as in: node,label")
    node, label = header.index("node"), header.index("label")
    labels: dict[int | str, list[str]] = {}
    for line, cells in rows:
        if any(cells) and len(cells) != len(header):
            raise FormatError(
                f"Line {line} of {path} has {len(cells)} cells, and the first has {len(header)}. "
                "Mend it, with quotes around a label that holds the separator."
            )
        if any(cells) and cells[label]:
            labels.setdefault(node_id(g, cells[node]), []).append(cells[label])
    return labels


def read_vectors(path: Path) -> "pl.DataFrame":
    """The vectors that `nearest --embed --json` printed."""
    import polars as pl

    from hyperchron.formats.encoding import read_text

    text = read_text(path)
    try:
        rows = json.loads(text)
        return pl.DataFrame(
            [pl.Series(name, [row[name] for row in rows], pl.Object) for name in ("node", "vector")]
        )
    except (ValueError, TypeError, KeyError):
        raise FormatError(
            f"{path} does not hold vectors. Save them with: hyperchron nearest FILE --embed --json > {path.name}"
        ) from None
