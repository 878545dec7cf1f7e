import re
import subprocess
import sys
from pathlib import Path

import pytest

import hyperchron as hc


def test_type_checkers_see_exactly_the_public_names():
    stub = Path(hc.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == dir(hc)
    assert all(getattr(hc, name).__doc__ for name in dir(hc))


@pytest.mark.parametrize("program", ["import hyperchron", "import hyperchron.cli.app"])
def test_starting_loads_no_heavy_library(program):
    check = "; import sys; print(sorted({'numpy', 'polars', 'numba', 'scipy', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program + check], text=True) == "[]\n"


def test_every_error_of_ours_is_a_hyperchron_error():
    errors = [getattr(hc, name) for name in hc.__all__ if name.endswith("Error")]
    assert len(errors) > 5
    assert all(issubclass(error, hc.HyperchronError) for error in errors)
