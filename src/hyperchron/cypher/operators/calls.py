"""CALL: the rows of a procedure, for each row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hyperchron.cypher.errors import blaming
from hyperchron.cypher.evaluation.batch import Batch
from hyperchron.cypher.evaluation.run import Run
from hyperchron.cypher.evaluation.vector import evaluate
from hyperchron.cypher.operators.base import Operator
from hyperchron.cypher.procedures import Procedure
from hyperchron.cypher.syntax.printer import show
from hyperchron.cypher.syntax.tree import Expression


@dataclass
class Call(Operator):
    """`yields` pairs a column with its variable. A procedure with no columns passes each row on."""

    procedure: Procedure
    arguments: tuple[Expression, ...]
    yields: list[tuple[str, str]]
    offset: int

    def apply(self, batch: Batch, run: Run) -> Iterator[Batch]:
        arguments = [evaluate(argument, batch, run).to_list() for argument in self.arguments]
        for row in range(batch.length):
            with blaming(self.offset):
                columns = self.procedure.body(run, *(values[row] for values in arguments))
            named = dict(zip(self.procedure.columns, columns, strict=True))
            found = Batch(
                {name: named[column] for column, name in self.yields}, len(columns[0]) if columns else 1
            )
            for piece in found.pieces():
                yield batch.take(np.full(piece.length, row)).extended(piece.columns)

    def describe(self) -> str:
        return f"Call {self.procedure.name}({', '.join(map(show, self.arguments))})"
