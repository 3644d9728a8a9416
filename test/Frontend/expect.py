"""expect.py FILE [FLAG...] holds `aptc check` against the comments in FILE.

`// error[id] text`, `// warning[id] text` and `// note[id] text` each expect a diagnostic on their own line whose
message contains the text. Several are separated by `&&`. Every error and warning must be expected; notes may be.
"""

import json
import re
import subprocess
import sys

EXPECTATION = re.compile(r"(?://|&&) (error|warning|note)\[([\w-]+)\](?: (?!&&)(.*?))?(?= &&|$)")

path, *flags = sys.argv[1:]
with open(path, encoding="utf-8") as source:
    expected = [(number, *found) for number, line in enumerate(source, 1) for found in EXPECTATION.findall(line)]
done = subprocess.run(["aptc", "check", "--diagnostics", "json", path, *flags], capture_output=True, text=True)

reported = []
for line in done.stderr.splitlines():
    record = json.loads(line)
    reported += [(record.get("line"), r["severity"], r["id"], r["message"]) for r in [record, *record["notes"]]]

problems = []
for wanted in expected:
    match = next((one for one in reported if one[:3] == wanted[:3] and wanted[3] in one[3]), None)
    if match:
        reported.remove(match)
    else:
        problems.append(f"missing: {wanted}")
problems += [f"unexpected: {one}" for one in reported if one[1] != "note"]
if done.returncode != any(wanted[1] == "error" for wanted in expected):
    problems.append(f"exit code {done.returncode}")
if problems:
    sys.exit("\n".join([path, *problems, done.stderr]))
