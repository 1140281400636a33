import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_answer_off_the_document(served, tmp_path):
    checks = "not_a_server_error,content_type_conformance,response_schema_conformance,status_code_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{served.api.address}/api/openapi.json"]
    options = ["--checks", checks, "--seed", "1", "--max-examples", "20", "--phases", "examples,fuzzing,stateful"]
    options += ["--generation-database", "none", "--suppress-health-check", "all", "--max-redirects", "0"]
    run = subprocess.run([*command, *options], capture_output=True, text=True, cwd=tmp_path, timeout=400)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    assert "Traceback" not in served.output
