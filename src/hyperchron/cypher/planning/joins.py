"""The steps that follow one link of a pattern from the part of it that is bound."""

from dataclasses import replace

from hyperchron.cypher.operators.base import Operator
from hyperchron.cypher.operators.causes import CausalJoin
from hyperchron.cypher.operators.expansions import Different, Ends, Expand, Hyperedges, Link, Members
from hyperchron.cypher.operators.intervals import IntervalJoin, Overlap, Relate, inverse
from hyperchron.cypher.operators.rows import Filter
from hyperchron.cypher.operators.spans import Earliest
from hyperchron.cypher.operators.trails import Shortest, Walk
from hyperchron.cypher.planning.conditions import property_tests
from hyperchron.cypher.planning.draft import Draft
from hyperchron.cypher.planning.layout import Join
from hyperchron.cypher.syntax.tree import (
    Expression,
    OperatorPattern,
    RelationshipPattern,
    literal,
    operation,
    variable,
)


def add_join(draft: Draft, join: Join) -> None:
    draft.joins = [other for other in draft.joins if other is not join]
    link = join.link
    if isinstance(link, OperatorPattern):
        _add_operator(draft, join, link)
        return
    earlier = (other.name for other in draft.relationships if other.is_membership == link.is_membership)
    rivals = [draft.aliases.get(name, name) for name in earlier]
    draft.relationships.append(link)
    if link.is_membership:
        _add_membership(draft, join, link)
    elif link.hops is None and link.name not in draft.bound:
        _add_expansion(draft, join, link, rivals)
        return
    elif link.hops is None:
        near = _target(draft, join.left)
        far = _target(draft, join.right, near)
        draft.add(
            Ends(Link(near, link.name, far, link.direction, link.types, "")), near, far, through=link.name
        )
    else:
        _add_walk(draft, join, link, *link.hops)
    if rivals:
        draft.add(Different(draft.aliases.get(link.name, link.name), rivals))


def _target(draft: Draft, name: str, *taken: str) -> str:
    """The variable to bind for `name`: itself, or if that is bound a new one that must equal it."""
    if name not in draft.bound and name not in taken:
        return name
    other = draft.aliases[name] = draft.fresh("same")
    draft.add_conditions([operation("=", variable(other), variable(name))])
    draft.pending.insert(0, draft.pending.pop())
    return other


def _add_expansion(draft: Draft, join: Join, link: RelationshipPattern, rivals: list[str]) -> None:
    is_forward, window = join.left in draft.bound, draft.layout.window(link.name)
    near, far = (join.left, _target(draft, join.right)) if is_forward else (join.right, join.left)
    direction = link.direction if is_forward else -link.direction
    step = Expand(Link(near, link.name, far, direction, link.types, window, not is_forward), rivals)
    draft.add(step, link.name, far, through=link.name)


def _add_membership(draft: Draft, join: Join, link: RelationshipPattern) -> None:
    node, edge = (join.left, join.right) if join.left in draft.layout.nodes else (join.right, join.left)
    name = _target(draft, link.name)
    if edge in draft.bound:
        far = _target(draft, node)
        draft.add(Members(Link(edge, name, far, -1, (), "")), name, far, through=edge)
    else:
        draft.add(Hyperedges(Link(node, name, edge, 1, (), draft.layout.window(edge))), name, edge)


def _add_walk(draft: Draft, join: Join, link: RelationshipPattern, least: int, most: int | None) -> None:
    is_forward, window = join.left in draft.bound, draft.layout.window(link.name)
    near, end = (join.left, join.right) if is_forward else (join.right, join.left)
    target = end if end in draft.bound else ""
    direction = link.direction if is_forward else -link.direction
    whole = Link(
        near, _target(draft, link.name), _target(draft, end), direction, link.types, window, not is_forward
    )
    hop = replace(whole, near=draft.fresh("from"), name=draft.fresh("hop"), far=draft.fresh("to"))
    steps: list[Operator] = [Expand(hop, [])]
    imports = {window} - {""}
    for test in property_tests(link, hop.name):
        if (needs := test.variables() - {hop.name}) <= draft.bound:
            steps.append(Filter([test]))
            imports |= needs
        else:
            operands = (variable(link.name), test, literal(None))
            draft.add_conditions([Expression("comprehension", ("all", hop.name), operands, test.offset)])
    steps = [Earliest(steps, [hop.name], [hop.name, hop.far], draft.fresh("origin"), bool(window))]
    walk = (whole, least, most, hop, steps, sorted(imports))
    step = Shortest(*walk, join.shortest == "all", target) if join.shortest else Walk(*walk)
    draft.add(step, whole.name, whole.far, through=link.name)


def _add_operator(draft: Draft, join: Join, link: OperatorPattern) -> None:
    far = [name for name in (join.left, join.right) if name not in draft.bound]
    binds = [name for name in link.binds if draft.binders.get(name) is join]
    if link.is_causal:
        # Links are read in the version of the effect, from whichever side the plan comes.
        windows = draft.layout.window(join.right), draft.layout.window("".join(far))
        draft.add(
            CausalJoin(join.left, link.name, join.right, "".join(far), *windows, bool(binds), link.offset),
            *far,
        )
    elif not far:
        draft.add(Relate(join.left, link.name, join.right))
    elif far == [join.right]:
        draft.add(IntervalJoin(join.left, link.name, draft.candidates(join.right)), *far)
    else:
        draft.add(IntervalJoin(join.right, inverse(link.name), draft.candidates(join.left)), *far)
    if binds and not link.is_causal:
        draft.add(Overlap(join.left, join.right))
    draft.bound.update(binds)
