"""Copies a compilation database, keeping one command for each file and set of macros.

clang-tidy checks a file once for each of its commands, and a helper of the tests has dozens.

usage: distinct_commands.py < compile_commands.json > COPY
"""

import json
import shlex
import sys

distinct = {}
for entry in json.load(sys.stdin):
    macros = frozenset(word for word in shlex.split(entry["command"]) if word.startswith("-D"))
    distinct[entry["file"], macros] = entry
json.dump(list(distinct.values()), sys.stdout)
