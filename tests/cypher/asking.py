"""Ways to ask a query and compare its rows."""

from collections import Counter

import hyperchron as hc
from hyperchron.cypher.engine import run_query
from hyperchron.cypher.limits import Budget


def rows(g, text, **parameters):
    return hc.query(g, text, parameters).rows


def column(g, text, **parameters):
    return [value for (value,) in rows(g, text, **parameters)]


def plan(g, text):
    return "\n".join(column(g, f"EXPLAIN {text}"))


def outcome(g, text, **switches):
    """The rows as a bag in which 1, 1.0 and true differ, or the error."""
    try:
        return Counter(map(repr, run_query(g, text, None, None, Budget(30), **switches).rows))
    except hc.QueryError as error:
        return error
