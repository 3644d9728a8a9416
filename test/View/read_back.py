"""Parses what `aptc view` made of Inputs/markup.jsonl, and finds the trace's own text in it."""

import csv
import json
import sys
from xml.etree import ElementTree

stem = sys.argv[1]
action = '=1+1,"</script><b>é'

texts = [element.text for element in ElementTree.parse(stem + ".svg").iter()]
assert {"<img src=x> & $end", action, "<u>\ufffd]]></pre>"} <= set(texts), texts

with open(stem + ".json") as file:
    assert [event["name"] for event in json.load(file)["traceEvents"] if event["ph"] == "X"] == [action, action]

with open(stem + ".csv") as file:
    assert [(row["action"], row["components"]) for row in csv.DictReader(file)] == [("'" + action, "a b|a.b")]
