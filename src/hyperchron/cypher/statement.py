"""A query made ready to run. A plan holds no values and no state, so one serves every run of the same text."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from hyperchron.cypher.checks.clauses import check_query
from hyperchron.cypher.checks.patterns import MEMBER_OF
from hyperchron.cypher.evaluation.batch import Batch
from hyperchron.cypher.evaluation.columns import Column
from hyperchron.cypher.evaluation.run import Run
from hyperchron.cypher.limits import Budget
from hyperchron.cypher.operators.base import Operator
from hyperchron.cypher.planning.planner import Planner
from hyperchron.cypher.reading.source import Source
from hyperchron.cypher.syntax.parser import parse
from hyperchron.cypher.syntax.tree import Subquery

_LONGEST_KEPT = 2000


class Statement(NamedTuple):
    columns: tuple[str, ...]
    plan: list[Operator]
    subquery: Callable[[Subquery, Batch, Run], Column]
    writes: bool
    is_explained: bool


def prepare(
    text: str, parameters: frozenset[str], source: Source, rewrites: bool, budget: Budget
) -> Statement:
    arguments = text, parameters, source.state.types.find(MEMBER_OF) >= 0, rewrites
    return kept_statement(*arguments) if len(text) <= _LONGEST_KEPT else _statement(*arguments, budget)


def _statement(
    text: str,
    parameters: frozenset[str],
    stores_member_of: bool,
    rewrites: bool,
    budget: Budget | None = None,
) -> Statement:
    query = parse(text, budget or Budget())
    used = check_query(query, parameters, stores_member_of)
    planner = Planner(rewrites, used)
    return Statement(tuple(query.columns), planner.plan(query), planner.subquery, query.writes, query.explain)


kept_statement = lru_cache(maxsize=256)(_statement)
