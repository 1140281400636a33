"""Creates .venv in the checkout and installs Rotable into it, unless that is already done."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent


def prepare(extra: str = "") -> Path:
    """The environment's Python. ROTABLE_VENV names another folder for it."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Rotable needs Python 3.11 or later.")
    folder = Path(os.environ.get("ROTABLE_VENV") or ROOT / ".venv").absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamps = [folder / f"installed-{name}" for name in ("rotable", *filter(None, extra.split(",")))]
    inputs = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes() + os.fsencode(ROOT)
    wanted = hashlib.sha256(inputs).hexdigest()
    if python.exists() and all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return python
    print(f"Installing Rotable into {folder}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    try:
        if not python.exists() or not python.with_stem("pip").exists():
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python could not create an environment. On Debian or Ubuntu, install the package python3-venv.")
    install = [
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-c",
        "constraints.txt",
        "-e",
        f".[{extra}]" if extra else ".",
    ]
    if subprocess.run([python, "-m", "pip", *install], cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; the lines above say why.")
    for stamp in stamps:
        stamp.write_text(wanted)
    return python


def become(python: Path, *arguments: str) -> NoReturn:
    if os.name == "nt":  # there, execv returns to the prompt at once
        sys.exit(subprocess.call([python, *arguments]))
    os.execv(python, [str(python), *arguments])


if __name__ == "__main__":
    print(prepare(*sys.argv[1:]))
