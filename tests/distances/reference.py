"""The definitions, written out on dense matrices, and graphs to try them on."""

from fractions import Fraction

import numpy as np

import hyperchron as hc

WALKS = ("frustrated", "simple")
PAPER = [[0, 1, 2], [2, 3], [3, 4]]
WEIGHTED = [{0: 5, 1: 1, 2: 2}, {2: 1, 3: 4}, {3: 1, 4: 3, 0: 2}]
# The times to node 3 from the nodes 0, 1, 2 and 4.
KNOWN_ANSWERS = [
    (PAPER, "frustrated", [35, 35, 30, 2]),
    (PAPER, "simple", [15, 15, 13, 1]),
    (WEIGHTED, "frustrated", [17.795458, 26.685005, 24.008101, 13.612102]),
    (WEIGHTED, "simple", [5.221277, 6.408511, 5.595745, 4.480851]),
]


def graph_of(edges, weights=None, nodes=0):
    """An untimed graph whose first nodes are 0 to `nodes` - 1."""
    g = hc.Hypergraph()
    with g.transaction():
        for node in range(nodes):
            g.add_node(node)
        for members, weight in zip(edges, [1] * len(edges) if weights is None else weights, strict=True):
            g.add_edge(members, weight=weight)
    return g


def by_node(frame):
    """The distances of a frame whose nodes are 0, 1, 2 and so on, in that order."""
    return frame.sort("node")["distance"].to_numpy()


def transitions(edges, weights, nodes, walk, number=float):
    """The transition matrix, straight from its formula. With `number=Fraction` it is exact."""
    zero = np.full((nodes, nodes), number(0))
    w = zero.copy()
    for members, weight in zip(edges, weights, strict=True):
        e = {i: number(members[i] if isinstance(members, dict) else 1) for i in members}
        total = sum(e.values())
        for i in e:
            for j in e:
                if i != j:
                    w[i, j] += number(weight) * (total - e[i]) * min(e[i], e[j])
    sums = w.sum(axis=1, keepdims=True)
    moves = w / np.where(sums > 0, sums, 1)
    if walk == "frustrated":
        moves = moves * moves.T
    np.fill_diagonal(zero, 1 - moves.sum(axis=1))
    return moves + zero


def times_to(matrix, target):
    """Solve (I - B) h = 1 over the nodes that reach the target."""
    reached = np.arange(len(matrix)) == target
    while (grown := reached | (matrix[:, reached] > 0).any(axis=1)).sum() > reached.sum():
        reached = grown
    others = np.flatnonzero(reached & (np.arange(len(matrix)) != target))
    moves = matrix.copy()
    np.fill_diagonal(moves, 0)
    # The diagonal of I - B as a sum: 1 - B[i,i] would lose a small chance of leaving.
    system = (np.diag(moves.sum(axis=1)) - moves)[np.ix_(others, others)]
    times = np.where(reached, 0.0, np.inf)
    times[others] = (
        _solve_exactly(system) if matrix.dtype == object else np.linalg.solve(system, np.ones(len(others)))
    )
    return times


def _solve_exactly(system):
    rows = np.column_stack([system, np.full(len(system), Fraction(1))])
    for pivot in range(len(rows)):
        rows[pivot] = rows[pivot] / rows[pivot, pivot]
        for row in range(len(rows)):
            if row != pivot:
                rows[row] = rows[row] - rows[row, pivot] * rows[pivot]
    return rows[:, -1].astype(float)


def heavy_tailed(nodes, edges, seed, *, uneven):
    """Hyperedges and their weights. Popularity, sizes and weights all follow power laws.

    A share `uneven` of the hyperedges has member weights.
    """
    random = np.random.default_rng(seed)
    popularity = np.arange(1, nodes + 1) ** -0.7
    members = []
    for size in np.minimum(random.zipf(1.7, edges), min(nodes, 40)):
        chosen = random.choice(nodes, size, replace=False, p=popularity / popularity.sum()).tolist()
        weights = 1 + random.pareto(1.2, size) if random.random() < uneven else np.ones(size)
        members.append(dict(zip(chosen, weights.tolist(), strict=True)))
    return members, (0.1 + random.pareto(1.2, edges)).tolist()


def communities(count, size):
    """A graph of dense communities joined by a few random pairs, and the community of each node."""
    random = np.random.default_rng(0)
    inner = [
        size * group + random.choice(size, 4, replace=False)
        for group in range(count)
        for _ in range(2 * size)
    ]
    bridges = [random.choice(count * size, 2, replace=False) for _ in range(3 * count)]
    g = graph_of([members.tolist() for members in inner + bridges], nodes=count * size)
    return g, {node: node // size for node in range(count * size)}
