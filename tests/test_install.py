"""The package as a new user gets it: built, installed outside the checkout, and without its extras."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
CHAPTERS = ("Load", "Query", "Path", "Nearest", "Cut", "Causes")


def pip(*arguments):
    options = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index")
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)


def required_by(name, found):
    for requirement in map(Requirement, distribution(name).requires or ()):
        wanted = requirement.marker is None or requirement.marker.evaluate({"extra": ""})
        if wanted and requirement.name not in found:
            found.add(requirement.name)
            required_by(requirement.name, found)
    return found


@pytest.fixture(scope="module")
def dependencies(tmp_path_factory):
    """A folder of links to the required packages alone, which spares fetching them again."""
    folder, site = tmp_path_factory.mktemp("dependencies"), Path(sysconfig.get_path("purelib"))
    files = (file for name in required_by("hyperchron", set()) for file in distribution(name).files)
    for top in {file.parts[0] for file in files} - {"..", "__pycache__"}:
        (folder / top).symlink_to(site / top)
    return folder


def hyperchron(installed, dependencies, *arguments):
    home = installed.parent / "home"
    home.mkdir(exist_ok=True)
    environment = {"PATH": os.environ["PATH"], "HOME": str(home)}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, (installed, dependencies)))
    # -S hides everything else that is installed.
    command = [sys.executable, "-S", str(installed / "bin" / "hyperchron"), *arguments]
    return subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)


def test_the_whole_demo_runs_from_a_wheel_whose_folders_cannot_be_written_to(tmp_path, dependencies):
    installed = tmp_path / "installed"
    pip("wheel", ROOT, "--wheel-dir", tmp_path)
    pip("install", next(tmp_path.glob("*.whl")), "--target", installed, "--no-compile")
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for module in list(installed.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    before = sorted(installed.rglob("*"))
    demo = hyperchron(installed, dependencies, "demo")
    assert demo.returncode == 0, demo.stderr
    assert all(f"\n{title}\n=" in demo.stdout for title in CHAPTERS)
    assert "No rows" not in demo.stdout
    assert "Compiling the paths kernels" in demo.stderr
    again = hyperchron(installed, dependencies, "demo")
    assert (again.returncode, again.stderr) == (0, "")
    assert sorted(installed.rglob("*")) == before


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout")
def test_an_install_from_a_git_url_runs_and_names_a_missing_extra(tmp_path, dependencies):
    installed = tmp_path / "installed"
    pip("install", f"git+{ROOT.as_uri()}", "--target", installed)
    assert hyperchron(installed, dependencies, "generate", "g.hcdb", "--edges", "12").returncode == 0
    query = hyperchron(
        installed, dependencies, "query", "g.hcdb", "MATCH (h:Hyperedge) RETURN count(*) AS n", "--csv"
    )
    assert query.stdout == "n\n12\n"
    explore = hyperchron(installed, dependencies, "explore", "g.hcdb", "--no-browser")
    assert (explore.returncode, "hyperchron[explore]" in explore.stderr) == (2, True)
