"""Prints each scoped piece of a file, as TextMate finds them. Usage: textmate.py GRAMMAR FILE"""

import json
import re
import sys
from pathlib import Path

rules = json.loads(Path(sys.argv[1]).read_text())["patterns"]
text = Path(sys.argv[2]).read_text()

position = 0
while True:
    found = [(re.compile(rule.get("match") or rule["begin"]).search(text, position), rule) for rule in rules]
    found = [(match, rule) for match, rule in found if match]
    if not found:
        break
    # The leftmost match wins, and of those the first rule.
    match, rule = min(found, key=lambda pair: pair[0].start())
    position = re.compile(rule["end"]).search(text, match.end()).end() if "end" in rule else match.end()
    for number, capture in rule.get("captures", {}).items():
        print(capture["name"], match[int(number)])
    if "name" in rule:
        print(rule["name"], text[match.start():position].replace("\n", " "))
