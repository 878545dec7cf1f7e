"""Which column is which field: as the caller says, or else by the columns' usual names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import polars as pl

from hyperchron.errors import FormatError, suggest
from hyperchron.formats.tables.numbers import as_text
from hyperchron.formats.tables.options import FIELDS, Options
from hyperchron.formats.tables.table import Table, listed

Layout = dict[str, tuple[str, ...]]

JSON_SUFFIX = ":json"
PROPERTY_PREFIX = "property:"

# Fields whose columns hold members. A case and a resource are members with that role.
MEMBER_FIELDS = ("members", "node", "tail", "head", "case", "resource")


def _names(words: str, *endings: str) -> tuple[str, ...]:
    return tuple(word + ending for word in words.split() for ending in ("", *endings))


_WHEN = ("time", "timestamp", "datetime", "date", "at", "ts")
_SECONDS = {
    **dict.fromkeys(_names("ms milliseconds"), 1e-3),
    **dict.fromkeys(_names("s sec secs seconds"), 1.0),
    **dict.fromkeys(_names("min mins minutes"), 60.0),
    **dict.fromkeys(_names("h hr hrs hours"), 3600.0),
    **dict.fromkeys(_names("d days"), 86_400.0),
}

# Names as `key` gives them, the strongest first.
_USUAL = {
    "id": _names("id edgeid hyperedgeid eventid edge hyperedge"),
    "members": _names("members nodes memberids nodeids participants attendees people authors"),
    "start": (*_names("start starts started begin", *_WHEN), "validfrom", "tstart", "timestart"),
    "end": (
        *_names("end ends ended finish finished stop complete", *_WHEN),
        *_names("validto until tend timeend"),
    ),
    "duration": _names("duration", *_SECONDS, *(f"in{unit}" for unit in _SECONDS)),
    "time": _names("time timetimestamp timestamp datetime eventtime date ts t"),
    "type": _names("type conceptname activity edgetype eventtype alarmid alarmtype"),
    "weight": ("weight",),
    "confidence": ("confidence",),
    "validity": ("validity",),
    "continues": ("continues",),
    "member_weight": _names("memberweight", "s"),
    "role": _names("role", "s"),
    "direction": _names("direction", "s"),
}
_NODES = _names("node member", "id")
_PERSONS = _names("participant attendee person character author user", "id", "name")
_GATHERINGS = _names("event meeting paragraph scene paper session group team", "id")
_DEVICES = _names("device", "id")
_CASES, _RESOURCES = _names("caseconceptname caseid case"), _names("orgresource resource")
_TAILS_AND_HEADS = (
    (_names("source src", "id"), _names("target dst destination", "id")),
    (_names("sender from"), _names("recipients recipient receivers receiver to")),
    (_names("tail", "s"), _names("head", "s")),
)
_NUMBERED = re.compile(r"(?:member|node|participant|attendee|person)\d+")
_WORDS = {
    "validity": {"exists", "valid", "scheduled", "historical"},
    "direction": {"tail", "head", "null", "none"},
    "continues": {"true", "false"},
}
_KNOWN = frozenset(
    name
    for names in (
        *_USUAL.values(), _NODES, _PERSONS, _GATHERINGS, _DEVICES, _CASES, _RESOURCES,
        *(side for pair in _TAILS_AND_HEADS for side in pair),
    )
    for name in names
)  # fmt: skip


def key(name: str) -> str:
    """A column's name without what people vary: letter case, spaces and punctuation."""
    name = unicodedata.normalize("NFKC", name).casefold().strip().removesuffix(JSON_SUFFIX)
    return re.sub(r"[\W_]+|\butc\b|_utc$", "", name.replace("_", " ")) or name


def seconds_in_name(column: str) -> float | None:
    """The seconds in the unit that a name such as `Duration (min)` gives."""
    return _SECONDS.get(key(column).removeprefix("duration").removeprefix("in"))


def names_members(column: str) -> bool:
    """Whether the name promises several members a cell."""
    return key(column) in _USUAL["members"]


def could_be_field(column: str) -> bool:
    """Whether a column of this name may be taken for a field, in a table that has its members."""
    return key(column) == "from" or any(key(column) in names for names in _USUAL.values())


def recognised(header: Iterable[str], options: Options) -> int:
    """How many of these cells are the usual name of a column, or one that the caller gave."""
    given = _given_keys(options)
    return sum(
        name in _KNOWN or name in given or bool(_NUMBERED.fullmatch(name)) for name in {*map(key, header)}
    )


def needed(header: Iterable[str], options: Options) -> int:
    """How many of these cells the caller named, and one more if any is a usual name for the members."""
    names = {*map(key, header)}
    has_members = not names.isdisjoint(_USUAL["members"] + _NODES) or any(
        not names.isdisjoint(tails) and not names.isdisjoint(heads) for tails, heads in _TAILS_AND_HEADS
    )
    return len(names & _given_keys(options)) + has_members


def _given_keys(options: Options) -> set[str]:
    return {key(name) for field in FIELDS for name in options.columns(field)}


def find_layout(table: Table, options: Options) -> Layout:
    """The columns of each field that the table has.

    Raises:
        FormatError: If a column that the caller names is not there, or no column holds members.
    """
    layout = {field: _given(table, options, field) for field in FIELDS if options.columns(field)}
    taken = {*_given(table, options, "properties"), *(name for names in layout.values() for name in names)}
    free = _FreeColumns(table, taken)
    if not layout.keys() & set(MEMBER_FIELDS):
        layout |= _find_members(table, free, has_id="id" in layout)
    layout |= _find_times(free, layout)
    if "node" in layout and "id" not in layout and (name := _shared_id(free)):
        layout["id"] = (free.take(name),)
    for field in ("id", "type", "weight", "confidence", "member_weight", "role", *_WORDS):
        if field == "role" and "case" in layout:
            continue  # a log's members have their roles, and its column of that name is the resource's job
        if field not in layout and (name := free.first(_USUAL[field])) and _fits(table.frame[name], field):
            layout[field] = (free.take(name),)

    if "node" in layout and "id" not in layout and options.node is None:
        raise FormatError(
            f"{table.origin} has a member a row in {layout['node'][0]!r}, but no column says of which "
            f"hyperedge. Name that column with id= (--column id=NAME), or pass members={layout['node'][0]!r} "
            f"(--column members=NAME) to make each row a hyperedge. "
            f"The columns are {listed(table.frame.columns)}."
        )
    for field in ("end", "duration"):
        if field in layout and not layout.keys() & {"start", "time"}:
            raise FormatError(
                f"{table.origin} has the {field} in {layout[field][-1]!r}, but no start. Name its column "
                f"with start= (--column start=NAME). The columns are {listed(table.frame.columns)}."
            )
    return layout


class _FreeColumns:
    """The columns that no field has taken yet."""

    def __init__(self, table: Table, taken: set[str]) -> None:
        self.table = table
        self.keys = {name: key(name) for name in table.frame.columns if name not in taken}

    def all(self, usual: Sequence[str]) -> list[str]:
        return sorted(
            (n for n, k in self.keys.items() if k in usual), key=lambda n: usual.index(self.keys[n])
        )

    def first(self, usual: Sequence[str]) -> str | None:
        names = self.all(usual)
        twins = [name for name in names if self.keys[name] == self.keys[names[0]]]
        if len(twins) > 1 and self.keys[twins[0]] not in twins:
            raise FormatError(
                f"{self.table.origin} has the columns {listed(twins)}, whose names mean the same. "
                "Rename all but one, or name the one to use."
            )
        return self.keys[twins[0]] if len(twins) > 1 else names[0] if names else None

    def take(self, name: str) -> str:
        del self.keys[name]
        return name


def _given(table: Table, options: Options, field: str) -> tuple[str, ...]:
    columns, found = table.frame.columns, []
    names = options.columns(field)
    # The command line cuts a list of names at commas, also where one name holds them.
    for name in [",".join(names)] if ",".join(names) in columns else names:
        matches = [name] if name in columns else [column for column in columns if key(column) == key(name)]
        if len(matches) != 1:
            raise FormatError(
                f"{table.origin} has no column {name!r} for {field}.{suggest(name, columns)} "
                f"The columns are {listed(columns)}."
            )
        found += matches
    return tuple(found)


def _find_members(table: Table, free: _FreeColumns, *, has_id: bool) -> Layout:
    if name := free.first(_USUAL["members"]):
        return {"members": (free.take(name),)}
    if name := free.first(_NODES):
        return {"node": (free.take(name),)}
    if numbered := [name for name, plain in free.keys.items() if _NUMBERED.fullmatch(plain)]:
        return {"members": tuple(map(free.take, numbered))}
    if case := free.first(_CASES):
        resource = free.first(_RESOURCES)
        return {"case": (free.take(case),)} | ({"resource": (free.take(resource),)} if resource else {})
    for tails, heads in _TAILS_AND_HEADS:
        if (tail := free.first(tails)) and (head := free.first(heads)):
            return {"tail": (free.take(tail),), "head": (free.take(head),)}
    persons, devices = free.all(_PERSONS), free.all(_DEVICES)
    if len(persons + devices) == 1:
        return {"node" if persons or has_id else "members": (free.take((persons + devices)[0]),)}
    raise FormatError(
        f"{table.origin} has no column that is plainly the members. Name it, or them, with members= "
        "(--column members=NAME); for a member a row, name id= and node= "
        f"(--column id=NAME --column node=NAME). The columns are {listed(table.frame.columns)}."
        + " If those are data, pass header= or format= (--header, --format)."
        * (table.separator is not None)
    )


def _shared_id(free: _FreeColumns) -> str | None:
    """The hyperedge's column in a table of memberships. A database gives each such row an id of its own."""
    name, cells = free.first(_USUAL["id"]), free.table.frame
    if name is None:
        return free.first(_GATHERINGS)
    others = [other for other in free.all(_USUAL["id"] + _GATHERINGS) if free.keys[other].endswith("id")]
    if key(name) == "id" and len(others) == 2 and as_text(cells[name]).is_unique().all():
        return others[1]
    return name


def _find_times(free: _FreeColumns, given: Layout) -> Layout:
    found: Layout = {}

    def find(field: str, usual: Sequence[str]) -> bool:
        if name := free.first(usual):
            found[field] = (free.take(name),)
        return name is not None

    if not given.keys() & {"start", "time"}:
        _ = find("start", _USUAL["start"]) or find("start", ("from",)) or find("time", _USUAL["time"])
    # A time that the caller names is an instant, whatever else the table holds.
    if not given.keys() & {"end", "duration", "time"}:
        # A process log that has starts keeps each event's completion in its timestamp.
        ends = _USUAL["end"] + (("timetimestamp",) if "start" in found else ())
        from_to = key(found.get("start", ("",))[0]) == "from"
        _ = find("end", ("to",) if from_to else ends) or find("duration", _USUAL["duration"])

    day = None
    for field, names in (given | found).items():
        if (
            field in ("start", "time", "end")
            and len(names) == 1
            and _is_time_of_day(free.table.frame[names[0]])
        ):
            own = free.first(("enddate",) if field == "end" else ("startdate", "date", "day"))
            if day := free.take(own) if own else day:
                found[field] = (day, names[0])
    return found


def _is_time_of_day(cells: pl.Series) -> bool:
    first = as_text(cells.head(100)).drop_nulls().first()
    return re.match(r"\d\d?(:\d\d| ?[ap]m)", str(first), re.IGNORECASE) is not None


def _fits(cells: pl.Series, field: str) -> bool:
    """Whether a column with a common word for its name holds what the field does, and not, say, `north`."""
    if field not in _WORDS:
        return True
    words = set(re.findall(r"\w+", " ".join(as_text(cells.drop_nulls().head(100)).drop_nulls()).lower()))
    return not words or bool(words & (_WORDS[field] - {"none"})) or words <= _WORDS[field]
