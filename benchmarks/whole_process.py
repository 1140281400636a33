"""From CSV to JSON as a whole process, beside a script that runs marginal analysis on the same file."""

import json
import tempfile
from pathlib import Path

from instances import print_header, print_row, random_parts, whole_process, write_csv

SCRIPT = Path(__file__).with_name("marginal_script.py")

print_header("Parts", "Seed", "Rotable", "Script", "Ratio", "Memory", "Status", "Gap", "Cost", "Script's excess")
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for count in (10_000, 30_000, 100_000):
        for seed in (1, 2, 3):
            table, output = write_csv(random_parts(count, seed), folder / "parts.csv"), folder / "out.json"
            seconds, memory = whole_process(
                ["-m", "rotable", "plan", table, "--support-probability", 0.9, "--json"], output
            )
            ours = json.loads(output.read_bytes())
            ours = {key: ours[key] for key in ("status", "gap", "cost")}
            baseline = whole_process([SCRIPT, table, 0.9], output)[0]
            excess = json.loads(output.read_bytes())["cost"] - ours["cost"]
            times = f"{seconds:.1f} s", f"{baseline:.1f} s", f"{seconds / baseline:.1f}", f"{memory:.0f} MB"
            print_row(
                f"{count:,}",
                seed,
                *times,
                ours["status"],
                f"{ours['gap']:.0e}",
                f"{ours['cost']:,.2f}",
                f"{excess:,.2f}",
            )
