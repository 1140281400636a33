"""The command, run in this process."""

import json

from click.testing import CliRunner

from rotable.cli import main


def run(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


def as_json(*arguments, **options):
    outcome = run(*arguments, "--json", **options)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)
