"""Installed outside the checkout, the package must bring its templates, scripts and examples along."""

import json
import shutil
import site
import subprocess
import sys
import venv

import pytest

from tests.support.cases import ROOT
from tests.support.service import Served, program

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_main_job_from_an_installed_package(origin, tmp_path):
    source, environment = tmp_path / "source", tmp_path / "env"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv*", "__pycache__", ".*_cache"))
    if origin == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, source], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = [program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init", "-q"], ["add", "-A"], ["commit", "-q", "--no-gpg-sign", "-m", "test"]):
            subprocess.run([*git, *step], check=True)
        package = f"git+{source.as_uri()}"
    venv.create(environment, symlinks=True)
    python = environment / "bin" / "python"
    subprocess.run([sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", package], check=True)
    shutil.rmtree(source)
    # Borrow the dependencies. A folder named in a .pth file has its own .pth files skipped, the checkout's among them.
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    where = subprocess.check_output([python, "-c", "import web; print(web.__file__)"], text=True, cwd=tmp_path)
    assert where.startswith(str(environment))
    command = [str(environment / "bin" / "rotable")]
    assert (
        json.loads(subprocess.check_output([*command, "run", "--example", "aircraft", "--json"], cwd=tmp_path))["count"]
        == 15
    )
    with Served(tmp_path / "service", command=command) as service:
        address = service.api("POST", "/examples/regional-fleet").url
        service.api.wait(address.rsplit("/", 1)[1])
        assert "proved cheapest" in service.api.session.get(address).text
        for path in ("/static/rotable.css", "/vendor/plotly.min.js", "/templates/parts.xlsx", "/api/docs"):
            assert service.api("GET", path).status_code == 200
