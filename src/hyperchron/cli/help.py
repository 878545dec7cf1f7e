"""Help in plain text, under headings. Typer's own uses Rich, whose import would double the time of --help."""

from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _write_sections(formatter: Any, entries: Iterable[tuple[str, tuple[str, str]]]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for heading, entry in entries:
        sections.setdefault(heading, []).append(entry)
    for heading, listed in sections.items():
        if listed:
            with formatter.section(heading):
                formatter.write_dl(listed)


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        def heading(parameter: Any) -> str:
            return parameter.rich_help_panel or f"{parameter.param_type_name.capitalize()}s"

        records = ((heading(each), each.get_help_record(ctx)) for each in self.get_params(ctx))
        _write_sections(formatter, ((name, record) for name, record in records if record))


class Program(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        entries = (
            (each.rich_help_panel, (name, each.get_short_help_str(200))) for name, each in commands.items()
        )
        _write_sections(formatter, entries)
