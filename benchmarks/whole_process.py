"""From CSV to JSON as a whole process, beside a script that runs marginal analysis on the same file.

Usage: python benchmarks/whole_process.py [PARTS ...]
"""

import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

from instances import print_header, print_row, random_parts, whole_process, write_csv

SCRIPT = Path(__file__).with_name("marginal_script.py")


def figure(output: Path, name: str):
    """A figure of the whole plan, without loading a million parts: the first cost, and the last status or gap."""
    found = re.findall(rb'"%b": ?([^,]+),' % name.encode(), output.read_bytes()[: 10_000 if name == "cost" else None])
    return json.loads(found[0 if name == "cost" else -1])


print_header("Parts", "Seed", "Rotable", "Script", "Ratio", "Memory", "Status", "Gap", "Cost", "Script's excess")
with tempfile.TemporaryDirectory() as name:
    table, ours, theirs = (Path(name, file) for file in ("parts.csv", "ours.json", "theirs.json"))
    for count in map(int, sys.argv[1:] or (10_000, 100_000, 1_000_000)):
        for seed in (1, 2, 3):
            write_csv(random_parts(count, seed), table)
            command = ["-m", "rotable", "plan", table, "--support-probability", 0.9, "--json"]
            # In turns, so that both meet the same load on the machine.
            runs = [
                (*whole_process(command, ours), whole_process([SCRIPT, table, 0.9], theirs)[0])
                for _ in range(5 if count < 1_000_000 else 3)
            ]
            seconds, memory, baseline = map(median, zip(*runs, strict=True))
            times = f"{seconds:.1f} s", f"{baseline:.1f} s", f"{seconds / baseline:.2f}", f"{memory:,.0f} MB"
            cost = figure(ours, "cost")
            proof = figure(ours, "status"), f"{figure(ours, 'gap'):.0e}"
            print_row(f"{count:,}", seed, *times, *proof, f"{cost:,.2f}", f"{figure(theirs, 'cost') - cost:,.2f}")
