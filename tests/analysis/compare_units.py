"""Compares `check --units` with libCellML's analyser and Myokit (pip install libcellml myokit).

    python3 tests/analysis/compare_units.py PATH/TO/cellml-reset MODEL...

A verdict is on one equation, named by its component and the variable on its left. The script fails
where both peers agree with each other and not with the command.
"""

import bisect
import pathlib
import re
import subprocess
import sys
import warnings
import xml.parsers.expat

import libcellml
import myokit
import myokit.formats.cellml.v1
import myokit.formats.cellml.v2


def equations_in(path):
    """The line on which each equation starts, and its name."""
    found, open_tags, names = [], [], {}

    def start(tag, attributes):
        tag = tag.rpartition(" ")[2]
        if tag == "component":
            names["component"] = attributes["name"]
        if tag == "apply" and open_tags[-1] == "math":
            found.append([parser.CurrentLineNumber, None])
        open_tags.append(tag)

    def text(characters):
        is_name = open_tags[-1] == "ci" and open_tags[-2] != "bvar" and characters.strip()
        if is_name and found and found[-1][1] is None:
            found[-1][1] = f"{names['component']}.{characters.strip()}"

    parser = xml.parsers.expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: open_tags.pop()
    parser.Parse(path.read_bytes())
    return found


def ours(command, path, equations):
    said = subprocess.run([command, "check", "--units", path], capture_output=True, check=True)
    lines = re.findall(r":(\d+): warning: .*\[units-mismatch\]", said.stderr.decode())
    starts = [start for start, _ in equations]
    return {equations[bisect.bisect(starts, int(line)) - 1][1] for line in lines}


def by_libcellml(path):
    """None if it cannot analyse the file."""
    parser, analyser = libcellml.Parser(False), libcellml.Analyser()
    analyser.analyseModel(parser.parseModel(path.read_text(encoding="utf-8")))
    if analyser.errorCount():
        return None
    found = set()
    for i in range(analyser.warningCount()):
        words = analyser.warning(i).description()
        match = re.search(r"'(?:d(\w+)/d\w+|(\w+)) = [^']*' in component '(\w+)'", words)
        if match and words.startswith("The unit"):
            found.add(f"{match[3]}.{match[1] or match[2]}")
    return found


def by_myokit(path):
    """None if it cannot read the file."""
    is_modern = b"cellml/2.0#" in path.read_bytes()
    reader = myokit.formats.cellml.v2 if is_modern else myokit.formats.cellml.v1
    try:
        model = reader.parse_file(path).myokit_model()
    except myokit.MyokitError:
        return None
    found = set()
    for variable in model.variables():
        wanted = variable.unit(myokit.UNIT_STRICT)
        if variable.is_state():
            wanted /= model.time_unit(myokit.UNIT_STRICT)
        try:
            if not myokit.Unit.close(variable.rhs().eval_unit(myokit.UNIT_STRICT), wanted):
                found.add(variable.qname())
        except myokit.IncompatibleUnitError:
            found.add(variable.qname())
    return found


def main(command, *paths):
    warnings.simplefilter("ignore")
    totals = {"libCellML": [0, 0, 0], "Myokit": [0, 0, 0]}
    outvoted = flagged = 0
    for path in map(pathlib.Path, paths):
        equations = equations_in(path)
        names = {name for _, name in equations}
        own = ours(command, path, equations)
        flagged += len(own)
        peers = {"libCellML": by_libcellml(path), "Myokit": by_myokit(path)}
        for peer, found in peers.items():
            if found is None:
                continue
            differing = (found & names) ^ own
            for i, count in enumerate([1, len(names), len(differing)]):
                totals[peer][i] += count
            for name in sorted(differing):
                print(f"{path.name}: {name}: {'we' if name in own else peer} only, beside {peer}")
        if None not in peers.values():
            first, second = peers.values()
            outvoted += len(((first ^ own) & (second ^ own)) & names)
    print(f"{flagged} equations flagged")
    for peer, (models, count, differing) in totals.items():
        print(f"{peer}: {count - differing} of {count} verdicts agree, in {models} models")
    return outvoted > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
