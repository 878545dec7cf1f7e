"""The command line. Commands parse, call the public API and print: no algorithm lives here."""


def main() -> None:
    """Run the ``hyperchron`` command."""
    from hyperchron.cli.app import app

    app(prog_name="hyperchron")
