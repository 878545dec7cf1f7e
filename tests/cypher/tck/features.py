"""Reads the kit's Gherkin files into scenarios."""

import re
from dataclasses import dataclass, field

_NUMBER = r"\[\d+\]"
_KEYWORDS = ("Given ", "When ", "Then ", "And ")


@dataclass
class Step:
    text: str
    block: str = ""
    table: list = field(default_factory=list)


@dataclass
class Scenario:
    folder: str
    name: str
    steps: list

    @property
    def expects_error(self):
        return any("should be raised" in step.text for step in self.steps)


def read_scenarios(features):
    for path in sorted(features.glob("*/*/*.feature")):
        folder = path.parent.relative_to(features).as_posix()
        background = []
        for title, steps, examples in _sections(path.read_text(encoding="utf-8")):
            if title.startswith("Background"):
                background = steps
                continue
            name = f"{folder}/{path.stem} {re.search(_NUMBER, title).group()}"
            if not examples:
                yield Scenario(folder, name, background + steps)
            for number, row in enumerate(examples[1:], start=1):
                values = dict(zip(examples[0], row, strict=True))
                yield Scenario(folder, f"{name} #{number}", background + [_filled(s, values) for s in steps])


def _sections(text):
    sections, table = [], None
    lines = iter(text.splitlines())
    for line in map(str.strip, lines):
        if line.startswith(("Scenario", "Background")):
            sections.append((line, [], []))
        elif line.startswith(_KEYWORDS):
            sections[-1][1].append(Step(line.partition(" ")[2]))
            table = sections[-1][1][-1].table
        elif line.startswith("Examples"):
            table = sections[-1][2]
        elif line == '"""':
            sections[-1][1][-1].block = "\n".join(iter(lambda: next(lines).strip(), '"""'))
        elif line.startswith("|"):
            cells = re.findall(r"((?:[^|\\]|\\.)*)\|", line[1:])
            table.append([re.sub(r"\\([|\\])", r"\1", cell.strip()) for cell in cells])
    return sections


def _filled(step, values):
    def fill(text):
        return re.sub(r"<(\w+)>", lambda found: values.get(found[1], found[0]), text)

    return Step(fill(step.text), fill(step.block), [[fill(cell) for cell in row] for row in step.table])
