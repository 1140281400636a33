"""Installs what the tests need if need be and runs them. Arguments go to pytest: -m slow runs the rest."""

import os
import sys

from environment import ROOT, become, prepare

python = prepare("test")
os.chdir(ROOT)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of hundreds of processes would compile the source anew
become(
    python,
    "-m",
    "pytest",
    "--numprocesses=auto",
    "--maxprocesses=4",
    "--dist=loadfile",
    "-m",
    "not slow",
    *sys.argv[1:],
)
