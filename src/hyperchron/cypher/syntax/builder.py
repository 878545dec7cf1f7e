"""Builds the syntax tree as the parser reduces: one method for each rule of the grammar."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

from lark import Token, Transformer

from hyperchron.cypher.errors import syntax_error
from hyperchron.cypher.syntax import tree
from hyperchron.cypher.syntax.literals import read_name, read_number, read_text
from hyperchron.cypher.syntax.tree import Expression, literal, operation, property_of, variable
from hyperchron.cypher.values.functions import AGGREGATE_NAMES

Parts = Sequence[Any]

_AGGREGATES = frozenset(map(str.lower, AGGREGATE_NAMES))
_WORD_LITERALS = {"TRUE": True, "FALSE": False, "NULL": None}
_OPERATOR_NAMES = {"overlaps": "intersects", "strictly overlaps": "overlaps"}
_SHORTEST = {"shortestpath": "one", "allshortestpaths": "all"}


class Reading:
    """How far the parser has come. An item with no alias is named by its text, which only this knows."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.end_of_last_token = 0
        self.item_start = [0]


reading: ContextVar[Reading] = ContextVar("reading")


def _at(token: Token) -> int:
    return token.start_pos or 0


def _of(kind: type, parts: Parts) -> list[Any]:
    return [part for part in parts if isinstance(part, kind)]


def _name(token: Token | None) -> str:
    return "" if token is None else read_name(token)


def _logic(word: str, operands: Parts) -> Expression:
    return Expression("logic", word, tuple(operands), operands[0].offset)


def _subquery(kind: str, query: tree.Query, offset: int) -> Expression:
    return Expression("subquery", tree.Subquery(kind, query), (), offset)


def _map(entries: Parts, offset: int) -> Expression:
    values = dict(entries)
    return Expression("map", tuple(values), tuple(values.values()), offset)


class ExpressionBuilder(Transformer[Token, Any]):
    def expression(self, parts: Parts) -> Expression:
        return _logic("OR", parts)

    def xor(self, parts: Parts) -> Expression:
        return _logic("XOR", parts)

    def conjunction(self, parts: Parts) -> Expression:
        return _logic("AND", parts)

    def comparison(self, parts: Parts) -> Expression:
        pairs = [
            operation(parts[place].replace("!=", "<>"), parts[place - 1], parts[place + 1])
            for place in range(1, len(parts), 2)
        ]
        return pairs[0] if len(pairs) == 1 else _logic("AND", pairs)

    def infix(self, parts: Parts) -> Expression:
        return operation(" ".join(parts[1:-1]).upper(), parts[0], parts[-1])

    def null_test(self, parts: Parts) -> Expression:
        return operation(" ".join(parts[1:]).upper(), parts[0])

    def prefix(self, parts: Parts) -> Expression:
        sign, operand = parts
        if sign == "-" and operand.form == "literal" and operand.detail[1] in (int, float):
            return literal(-operand.detail[0], _at(sign))
        symbol = {"-": "negate", "+": "affirm"}.get(str(sign), "NOT")
        return Expression("operator", symbol, (operand,), _at(sign))

    def property(self, parts: Parts) -> Expression:
        return property_of(parts[0], _name(parts[1]))

    def index(self, parts: Parts) -> Expression:
        return operation("index", *parts)

    def slice(self, parts: Parts) -> Expression:
        subject, first, last = parts
        return operation("slice", subject, first or literal(0), last or literal(2**63 - 1))

    def has_label(self, parts: Parts) -> Expression:
        subject, label = parts[0], _name(parts[1])
        if subject.form == "label":
            return Expression("label", (*subject.detail, label), subject.operands, subject.offset)
        return Expression("label", (label,), (subject,), subject.offset)

    def literal(self, parts: Parts) -> Expression:
        (token,) = parts
        if token.type == "NUMBER":
            return literal(read_number(token, _at(token)), _at(token))
        if token.type == "STRING":
            return literal(read_text(token, _at(token)), _at(token))
        return literal(_WORD_LITERALS[token.upper()], _at(token))

    def parameter(self, parts: Parts) -> Expression:
        return Expression("parameter", read_name(parts[0][1:]), (), _at(parts[0]))

    def variable(self, parts: Parts) -> Expression:
        return variable(_name(parts[0]), _at(parts[0]))

    def list(self, parts: Parts) -> Expression:
        return Expression("list", None, tuple(_of(Expression, parts)), _at(parts[0]))

    def map(self, parts: Parts) -> Expression:
        return _map(_of(tuple, parts), _at(parts[0]))

    def entry(self, parts: Parts) -> tuple[str, Expression]:
        return _name(parts[0]), parts[1]

    def property_selector(self, parts: Parts) -> tuple[str, None]:
        return _name(parts[0]), None

    def variable_selector(self, parts: Parts) -> tuple[str, Expression]:
        return _name(parts[0]), self.variable(parts)

    def map_projection(self, parts: Parts) -> Expression:
        subject = self.variable(parts)
        entries = [(key, value or property_of(subject, key)) for key, value in _of(tuple, parts)]
        result = _map(entries, subject.offset)
        if len(entries) < len(parts) - 1:
            result = operation("overlay", Expression("function", "properties", (subject,)), result)
        return Expression(
            "case", None, (operation("IS NULL", subject), literal(None), result), subject.offset
        )

    def function(self, parts: Parts) -> Expression:
        token, distinct, arguments = parts[0], parts[1], _of(Expression, parts)
        name = token.lower()
        if name in _AGGREGATES:
            return Expression("aggregate", (name, distinct is not None), tuple(arguments), _at(token))
        if distinct is not None:
            raise syntax_error(f"DISTINCT belongs in an aggregate, and {token}() is not one", _at(token))
        if name == "exists" and len(arguments) == 1:
            (argument,) = arguments
            if argument.form == "subquery" and argument.detail.kind == "predicate":
                return _subquery("exists", argument.detail.query, _at(token))
            return operation("IS NOT NULL", argument)
        return Expression("function", name, tuple(arguments), _at(token))

    def count_rows(self, parts: Parts) -> Expression:
        return Expression("aggregate", ("count", False), (), _at(parts[0]))

    def case(self, parts: Parts) -> Expression:
        subject, default = parts[1], parts[-2]
        if subject is not None and subject.is_random():
            # Each WHEN repeats the subject, so draw it once, as the only item of a reduce.
            name = tree.hidden("subject", 0)
            body = self.case([parts[0], variable(name), *parts[2:]])
            operands = [literal(None), Expression("list", None, (subject,)), body]
            return Expression("reduce", (tree.hidden("result", 0), name), tuple(operands), _at(parts[0]))
        operands = []
        for test, result in _of(tuple, parts):
            operands += [test if subject is None else operation("=", subject, test), result]
        return Expression("case", None, (*operands, default or literal(None)), _at(parts[0]))

    def branch(self, parts: Parts) -> tuple[Expression, ...]:
        return tuple(parts)

    def reduce(self, parts: Parts) -> Expression:
        return Expression(
            "reduce", (_name(parts[2]), _name(parts[6])), tuple(_of(Expression, parts)), _at(parts[0])
        )

    def quantifier(self, parts: Parts) -> Expression:
        word, name, values, condition = parts
        operands = (values, condition, literal(None))
        return Expression("comprehension", (word.lower(), _name(name)), operands, _at(word))

    def list_comprehension(self, parts: Parts) -> Expression:
        bracket, name, values, condition, result = parts
        operands = (values, condition or literal(True), result or variable(_name(name)))
        return Expression("comprehension", ("list", _name(name)), operands, _at(bracket))

    def pattern_comprehension(self, parts: Parts) -> Expression:
        bracket, name, pattern, condition, result = parts
        pattern.name = _name(name) or None
        match = tree.Match(_at(bracket), [pattern], condition)
        projection = tree.Projection(result.offset, [tree.Item(result, "item", aliased=True)])
        return _subquery("collect", tree.Query([[match, projection]]), _at(bracket))

    def pattern_predicate(self, parts: Parts) -> Expression:
        offset = parts[0].nodes[0].offset
        return _subquery("predicate", tree.Query([[tree.Match(offset, [parts[0]])]]), offset)

    def subquery(self, parts: Parts) -> Expression:
        return _subquery(parts[0].lower(), parts[2], _at(parts[0]))

    def bare_match(self, parts: Parts) -> tree.Query:
        return tree.Query([[tree.Match(parts[0][0].nodes[0].offset, *parts)]])


class PatternBuilder(Transformer[Token, Any]):
    def pattern(self, parts: Parts) -> tree.Pattern:
        pattern = tree.Pattern(_name(parts[0]) or None, [], [], [])
        for part in parts[1:]:
            if isinstance(part, tree.NodePattern):
                pattern.nodes.append(part)
            elif isinstance(part, tree.TimeClause):
                part.after = len(pattern.nodes) - 1
                pattern.times.append(part)
            else:
                pattern.links.append(part)
        return pattern

    def pattern_expression(self, parts: Parts) -> tree.Pattern:
        return self.pattern([None, *parts])

    def shortest_pattern(self, parts: Parts) -> tree.Pattern:
        name, function, *rest = parts
        if function.lower() not in _SHORTEST:
            raise syntax_error(
                "expected a pattern, shortestPath(...) or allShortestPaths(...)", _at(function)
            )
        pattern = self.pattern([name, *rest])
        pattern.shortest = _SHORTEST[function.lower()]
        return pattern

    def node(self, parts: Parts) -> tree.NodePattern:
        bracket, name, labels, properties, _ = parts
        return tree.NodePattern(_name(name), labels or (), properties, _at(bracket))

    def labels(self, parts: Parts) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(_name, parts)))

    types = labels

    def relationship(self, parts: Parts) -> tree.RelationshipPattern:
        left, dash, detail, _, right = parts
        name, types, hops, properties = detail or (None,) * 4
        direction = (right is not None) - (left is not None)
        return tree.RelationshipPattern(_name(name), types or (), hops, properties, direction, _at(dash))

    def hops(self, parts: Parts) -> tuple[int, int | None]:
        bounds: list[int | None] = [None]
        for token in parts[1:]:
            if token == "..":
                bounds.append(None)
            elif isinstance(number := read_number(token, _at(token)), int):
                bounds[-1] = number
            else:
                raise syntax_error("the length of a path is a whole number", _at(token))
        return 1 if bounds[0] is None else bounds[0], bounds[-1]

    def operator(self, parts: Parts) -> tree.OperatorPattern:
        words = " ".join(parts).lower()
        return tree.OperatorPattern(_OPERATOR_NAMES.get(words, words), _at(parts[0]))

    def time_clause(self, parts: Parts) -> tree.TimeClause:
        kind = parts[0].upper().replace("AS", "VERSION")
        return tree.TimeClause(kind, tuple(_of(Expression, parts)), _at(parts[0]))


class Builder(ExpressionBuilder, PatternBuilder):
    def _only(self, parts: Parts) -> Any:
        return parts[0]

    def _all(self, parts: Parts) -> Parts:
        return parts

    explain = star = distinct = where = skip = limit = _only
    single = union = patterns = detail = items = order = yields = call_arguments = merge_action = _all
    projection = _all

    def start(self, parts: Parts) -> tree.Query:
        parts[1].explain = parts[0] is not None
        return parts[1]

    def query(self, parts: Parts) -> tree.Query:
        unions = parts[1::2]
        for union in unions:
            if len(union) != len(unions[0]):
                raise syntax_error("one query cannot mix UNION and UNION ALL", _at(union[0]))
        return tree.Query([*parts[::2]], distinct=bool(unions) and len(unions[0]) == 1)

    def match(self, parts: Parts) -> tree.Match:
        optional, word, patterns, where = parts
        return tree.Match(_at(optional or word), patterns, where, optional is not None)

    def unwind(self, parts: Parts) -> tree.Unwind:
        return tree.Unwind(_at(parts[0]), parts[1], _name(parts[3]))

    def call(self, parts: Parts) -> tree.Call:
        call = tree.Call(_at(parts[1]), str(parts[1]), None)
        if len(parts) == 4:
            call.arguments = tuple(_of(Expression, parts[2]))
        if parts[-1] is not None:
            call.yields, call.where = _of(tuple, parts[-1]) or None, parts[-1][-1]
        return call

    def dotted_name(self, parts: Parts) -> Token:
        return parts[0].update(value=".".join(map(_name, parts)))

    def yielded(self, parts: Parts) -> tuple[str, str]:
        return _name(parts[0]), _name(parts[1] or parts[0])

    def counterfactual(self, parts: Parts) -> tree.Counterfactual:
        return tree.Counterfactual(_at(parts[0]), _name(parts[2]), parts[4])

    def return_clause(self, parts: Parts) -> tree.Projection:
        distinct, items, order, skip, limit = parts[1]
        star = isinstance(items[0], Token)
        return tree.Projection(
            _at(parts[0]), items[star:], star, distinct is not None, order or [], skip, limit
        )

    def with_clause(self, parts: Parts) -> tree.Projection:
        projection = self.return_clause(parts)
        projection.where, projection.is_return = parts[2], False
        return projection

    def item(self, parts: Parts) -> tree.Item:
        expression, alias = parts
        if alias is not None:
            return tree.Item(expression, _name(alias), aliased=True)
        if expression.form == "variable":
            return tree.Item(expression, expression.detail, aliased=True)
        progress = reading.get()
        return tree.Item(
            expression, progress.text[progress.item_start[-1] : progress.end_of_last_token].lstrip(), False
        )

    def sort_key(self, parts: Parts) -> tree.SortKey:
        return tree.SortKey(parts[0], descending=False)

    def descending_key(self, parts: Parts) -> tree.SortKey:
        return tree.SortKey(parts[0], descending=True)

    def create(self, parts: Parts) -> tree.Create:
        return tree.Create(_at(parts[0]), parts[1])

    def merge(self, parts: Parts) -> tree.Merge:
        merge = tree.Merge(_at(parts[0]), parts[1], [], [])
        for _, event, update in parts[2:]:
            (merge.on_create if event.upper() == "CREATE" else merge.on_match).extend(update.assignments)
        return merge

    def set_clause(self, parts: Parts) -> tree.Update:
        return tree.Update(_at(parts[0]), _of(tree.Assignment, parts))

    def set_item(self, parts: Parts) -> tree.Assignment:
        target, sign, value = parts
        if target.form == "label" and sign is None:
            return tree.Assignment("add_labels", target.operands[0], target.detail)
        if target.form == "property" and sign == "=":
            return tree.Assignment("property", target.operands[0], (target.detail,), value)
        if target.form == "variable" and sign is not None:
            return tree.Assignment("replace" if sign == "=" else "extend", target, (), value)
        raise syntax_error("expected n.key = value, n = map, n += map or n:Label", target.offset)

    def remove(self, parts: Parts) -> tree.Update:
        assignments = []
        for target in _of(Expression, parts):
            if target.form == "label":
                assignments.append(tree.Assignment("remove_labels", target.operands[0], target.detail))
            elif target.form == "property":
                assignments.append(tree.Assignment("property", target.operands[0], (target.detail,)))
            else:
                raise syntax_error("expected n.key or n:Label", target.offset)
        return tree.Update(_at(parts[0]), assignments)

    def delete(self, parts: Parts) -> tree.Delete:
        return tree.Delete(_at(parts[0] or parts[1]), _of(Expression, parts), parts[0] is not None)
