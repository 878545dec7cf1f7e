"""Everything that belongs to one run of one query."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hyperchron.cypher.evaluation.batch import Batch
from hyperchron.cypher.evaluation.columns import Column
from hyperchron.cypher.limits import Budget
from hyperchron.cypher.syntax.tree import Subquery
from hyperchron.cypher.values.functions import Setting

if TYPE_CHECKING:
    from hyperchron.cypher.reading.source import Source


@dataclass(slots=True)
class Run:
    """Without `vectorised`, every expression goes value by value, as the tests ask for to compare the two."""

    source: Source
    parameters: Mapping[str, Any]
    setting: Setting
    model: Any
    vectorised: bool
    # The subquery's value for each row of a batch of its imports.
    subquery: Callable[[Subquery, Batch, Run], Column]
    # What steps keep between batches. A write empties it.
    kept: dict[Any, Any] = field(default_factory=dict)
    statistics: dict[str, int] = field(default_factory=dict)

    @property
    def budget(self) -> Budget:
        return self.setting.budget

    def count(self, change: str, amount: int = 1) -> None:
        if amount:
            self.statistics[change] = self.statistics.get(change, 0) + amount
