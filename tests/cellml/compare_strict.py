"""Compares `cellml-reset check --strict` with libCellML's validator (pip install libcellml).

    python3 tests/cellml/compare_strict.py PATH/TO/cellml-reset

A valid model is damaged in one place at a time, in every way below. The script fails if the two
disagree on a file, unless SETTLED says what the specification makes of it.
"""

import collections
import copy
import pathlib
import re
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET

import libcellml

CELLML = "http://www.cellml.org/cellml/2.0#"
MATHML = "http://www.w3.org/1998/Math/MathML"
XLINK = "http://www.w3.org/1999/xlink"
PREFIXES = {CELLML: "cellml", XLINK: "xlink", "urn:other": "other"}
START = f'<model xmlns="{CELLML}" xmlns:cellml="{CELLML}" xmlns:xlink="{XLINK}"'
MATH = f'<math xmlns="{MATHML}">'

PART = f'{START} name="part"><units name="own"/><component name="thing"/></model>'
VALID = f"""{START} name="whole">
<import xlink:href="part.cellml">
  <units name="theirs" units_ref="own"/><component name="guest" component_ref="thing"/>
</import>
<units name="ms"><unit units="second" prefix="milli" exponent="1" multiplier="1"/></units>
<component name="outer" id="first">
  <variable name="t" units="ms" interface="private"/>
  <variable name="x" units="volt" initial_value="1"/>
  {MATH}<apply><eq/>
    <apply><diff/><bvar><ci>t</ci></bvar><ci>x</ci></apply>
    <piecewise>
      <piece>
        <apply><root/><degree><pi/></degree><ci>x</ci></apply>
        <apply><lt/><ci>x</ci><cn cellml:units="volt" type="e-notation">1<sep/>2</cn></apply>
      </piece>
      <otherwise><apply><log/><logbase><pi/></logbase><ci>x</ci></apply></otherwise>
    </piecewise>
  </apply></math>
  <reset variable="x" test_variable="t" order="1">
    <test_value>{MATH}<cn cellml:units="ms">1</cn></math></test_value>
    <reset_value>{MATH}<ci>x</ci></math></reset_value>
  </reset>
</component>
<component name="inner"><variable name="t" units="second" interface="public"/></component>
<encapsulation>
  <component_ref component="outer"><component_ref component="inner"/></component_ref>
</encapsulation>
<connection component_1="outer" component_2="inner">
  <map_variables variable_1="t" variable_2="t"/>
</connection>
</model>"""

VALUES = "| 1|1|+1|-1.|.5|1e3|1E+3|1e|1,5|x|_x|1x|x y|volt|meter|outer|guest|deca|deka|none|integer"


def connection(first, second):
    mapping = '<map_variables variable_1="t" variable_2="t"/>'
    return f'<connection component_1="{first}" component_2="{second}">{mapping}</connection>'


def component(name, units="second"):
    variable = f'<variable name="t" units="{units}" interface="public"/>'
    return f'<component name="{name}">{variable}</component>'


def units(name, base):
    return f'<units name="{name}"><unit units="{base}"/></units>'


PAIR = component("a") + component("b")
# Whole models, for the rules that no single damage can break.
MODELS = {
    "units in a cycle": units("u", "v") + units("v", "u"),
    "units from 1.x": component("a", "celsius"),
    "other dimensions": component("a") + component("b", "volt") + connection("a", "b"),
    "connected both ways": PAIR + connection("a", "b") + connection("b", "a"),
    "connected in a ring": PAIR
    + component("c")
    + "".join(connection(*ends) for ends in ("ab", "bc", "ca")),
    "a childless parent": PAIR + '<encapsulation><component_ref component="a"/></encapsulation>',
    "imports itself": PAIR
    + '<import xlink:href="whole.cellml"><component name="c" component_ref="a"/></import>',
    "units imported twice": '<import xlink:href="part.cellml">'
    '<units name="u" units_ref="own"/><units name="v" units_ref="own"/></import>',
}

# These say that a valid model cannot be simulated, which is no concern of a validator.
ANALYSIS = re.compile(r"(?<!\d\)) \[(underdefined|overdefined|reset-target|time|unsupported)\]$")

# A pattern for the damage: whether the result is valid, and why.
SETTLED = {
    r"='\+1'": (True, "1.3.3.2: a number may begin with a plus"),
    r"^apply/(apply|piecewise|ci|cn) doubled": (True, "2.12.1: MathML's relations are n-ary"),
    r"connection emptied|map_variables removed": (True, "2.15.5: mappings are optional"),
    r"name='_x'": (False, "1.3.1.1: a name begins with a letter"),
    r"^import/\w+ with (text|child)": (False, "1.2.2.2, 1.2.3.2: no other children, and no text"),
    r"=''$": (False, "1.2.5.1.1, 1.3: an empty string is no id, name or number"),
    r"^apply/(ci|eq|lt) removed": (False, "2.12.1: an apply has an operator and its operands"),
    r"^bvar/ci doubled": (False, "2.12.1: MathML's bvar binds one variable"),
    r"_value/math (doubled|emptied)|^math/c[in] (doubled|removed)": (
        False,
        "2.10.1, 2.11.1, 3.11: a test or reset value is one expression",
    ),
    r"in a ring": (False, "3.10.5: connections form no cycle"),
    r"childless parent": (True, "2.14.2: a component_ref needs no children"),
    r"imports itself": (False, "2.2.3: no file imports itself"),
    r"units imported twice": (True, "2.3.2: a units_ref may repeat"),
    r"connection doubled": (False, "2.15.4: two components have one connection"),
}


def local(name):
    return name.rpartition("}")[2]


def damages(element):
    """Pairs of a description and a function of the element and its parent."""
    yield "removed", lambda e, parent: parent.remove(e)
    yield "doubled", lambda e, parent: parent.append(copy.deepcopy(e))
    yield "emptied", lambda e, _: [e.remove(child) for child in list(e)]
    yield "renamed", lambda e, _: setattr(e, "tag", e.tag + "x")
    yield "with text", lambda e, _: setattr(e, "text", "text")
    for name in ("{urn:other}note", f"{{{CELLML}}}units", f"{{{MATHML}}}pi"):
        yield f"with child {local(name)}", lambda e, _, n=name: ET.SubElement(e, n, name="n")
    for name in ("other", "{urn:other}foreign", "id"):
        yield f"with {local(name)}=first", lambda e, _, n=name: e.set(n, "first")
    for name in element.attrib:
        yield f"without {local(name)}", lambda e, _, n=name: e.attrib.pop(n)
        for value in VALUES.split("|"):
            yield f"{local(name)}='{value}'", lambda e, _, n=name, v=value: e.set(n, v)
    if local(element.tag) in ("ci", "cn"):
        for value in VALUES.split("|"):
            yield f"text='{value}'", lambda e, _, v=value: setattr(e, "text", v)


def write(element, outer=None):
    """Each <math> declares the prefix again: in a reset, libCellML does not see the model's."""
    namespace, tag = element.tag[1:].split("}")
    attributes = {} if namespace == outer else {"xmlns": namespace}
    if tag == "math":
        attributes["xmlns:cellml"] = CELLML
    if outer is None:
        attributes |= {f"xmlns:{prefix}": uri for uri, prefix in PREFIXES.items()}
    for name, value in element.attrib.items():
        uri = name[1:].partition("}")[0]
        attributes[f"{PREFIXES[uri]}:{local(name)}" if uri in PREFIXES else name] = value
    start = " ".join([tag, *(f'{name}="{value}"' for name, value in attributes.items())])
    content = "".join(write(child, namespace) for child in element)
    return f"<{start}>{element.text or ''}{content}</{tag}>{element.tail or ''}"


def damaged_files():
    for description, body in MODELS.items():
        yield description, f'{START} name="whole">{body}</model>'
    for index, original in enumerate(ET.fromstring(VALID).iter()):
        for description, damage in damages(original):
            model = ET.fromstring(VALID)
            element = list(model.iter())[index]
            parent = next((each for each in model.iter() if element in list(each)), None)
            if parent is None and description in ("removed", "doubled"):
                continue
            damage(element, parent)
            above = "" if parent is None else local(parent.tag)
            yield f"{above}/{local(original.tag)} {description}", write(model)


def their_errors(path):
    parser, importer, validator = libcellml.Parser(), libcellml.Importer(), libcellml.Validator()
    model = parser.parseModel(path.read_text())
    importer.resolveImports(model, f"{path.parent}/")
    validator.validateModel(model)
    stages = (parser, importer, validator)
    return [stage.error(i).description() for stage in stages for i in range(stage.errorCount())]


def our_errors(command, path):
    run = subprocess.run([command, "check", "--strict", path], capture_output=True, text=True)
    assert run.returncode in (0, 1), run.stderr
    errors = [line for line in run.stderr.splitlines() if ": error: " in line]
    return [error.partition(": error: ")[2] for error in errors if not ANALYSIS.search(error)]


def main(command):
    tally = collections.Counter()
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "part.cellml").write_text(PART)
        path = pathlib.Path(folder, "whole.cellml")
        path.write_text(write(ET.fromstring(VALID)))
        assert our_errors(command, path) == their_errors(path) == []
        for description, text in damaged_files():
            path.write_text(text)
            ours, theirs = our_errors(command, path), their_errors(path)
            if bool(ours) == bool(theirs):
                tally["agree: invalid" if ours else "agree: valid"] += 1
                continue
            reasons = (
                reason
                for pattern, (valid, reason) in SETTLED.items()
                if re.search(pattern, description) and valid == (not ours)
            )
            reason = next(reasons, "unsettled")
            tally[reason] += 1
            if reason == "unsettled":
                print(f"{description}: {'ours' if ours else 'theirs'}: {(ours or theirs)[0]}")
    for outcome, count in tally.most_common():
        print(f"{count:5} {outcome}")
    return 1 if tally["unsettled"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
