"""SED-ML for the tests, from a few pieces."""

import zipfile

from models import cellml, math_element, mathml

DECAY = cellml({"x": 8, "k": 0.5, "flux": None}, {"x": "-flux"}, [("flux", "k * x")])


def target(name, suffix=""):
    component = "/cellml:model/cellml:component[@name='main']"
    return f"{component}/cellml:variable[@name='{name}']{suffix}"


def math(expression):
    content = expression if expression.startswith("<") else mathml(expression)
    return math_element(content.replace(' cellml:units="dimensionless"', ""))


def listed(kind, items):
    items = [items] if isinstance(items, str) else items
    return f"\n<listOf{kind}>\n{chr(10).join(items)}\n</listOf{kind}>" if any(items) else ""


def algorithm(term=19, **parameters):
    """A parameter is named as `k209`."""
    items = [
        f'<algorithmParameter kisaoID="KISAO:{int(name[1:]):07}" value="{value}"/>'
        for name, value in parameters.items()
    ]
    return (
        f'<algorithm kisaoID="KISAO:{term:07}">{listed("AlgorithmParameters", items)}</algorithm>'
    )


def course(end=2, steps=2, start=0, first=None, method=None, name="s", count="numberOfSteps"):
    return (
        f'<uniformTimeCourse id="{name}" initialTime="{start}" outputEndTime="{end}" '
        f'outputStartTime="{start if first is None else first}" {count}="{steps}">'
        f"{method or algorithm()}</uniformTimeCourse>"
    )


def one_step(step, name="s"):
    return f'<oneStep id="{name}" step="{step}">{algorithm()}</oneStep>'


def steady(term=407, name="s"):
    return f'<steadyState id="{name}">{algorithm(term)}</steadyState>'


def model(*changes, source="m.cellml", name="m", language="cellml"):
    return (
        f'<model id="{name}" language="urn:sedml:language:{language}" source="{source}">'
        f"{listed('Changes', changes)}</model>"
    )


def change(where, value):
    return f'<changeAttribute target="{where}" newValue="{value}"/>'


def task(name="task", simulation="s", model="m"):
    return f'<task id="{name}" modelReference="{model}" simulationReference="{simulation}"/>'


def vector(*values, name="r"):
    return (
        f'<vectorRange id="{name}">{"".join(f"<value>{v}</value>" for v in values)}</vectorRange>'
    )


def set_value(name, expression, *variables):
    return (
        f'<setValue modelReference="m" target="{target(name)}">'
        f"{listed('Variables', variables)}{math(expression)}</setValue>"
    )


def repeated(ranges, changes=(), subtasks=("task",), reset=True, name="loop", over="r", more=""):
    inner = [f'<subTask order="{i}" task="{each}"/>' for i, each in enumerate(subtasks)]
    return (
        f'<repeatedTask id="{name}" range="{over}" resetModel="{str(reset).lower()}" {more}>'
        f"{listed('Ranges', ranges)}{listed('Changes', changes)}"
        f"{listed('SubTasks', inner[::-1])}</repeatedTask>"
    )


def variable(name, of="task", more="", content="", called=None):
    what = 'symbol="urn:sedml:symbol:time"' if name == "time" else f'target="{target(name)}"'
    owner = 'modelReference="m"' if of is None else f'taskReference="{of}"'
    return f'<variable id="{called or f"v_{name}"}" {what} {owner} {more}>{content}</variable>'


def generator(name, of="task", more="", content=""):
    return computed(name, f"v_{name}", variable(name, of, more, content))


def computed(name, expression, *variables, parameters=()):
    return (
        f'<dataGenerator id="{name}">{listed("Variables", variables)}'
        f"{listed('Parameters', parameters)}{math(expression)}</dataGenerator>"
    )


def document(simulations=None, models=None, tasks=None, generators=None, outputs=(), version=4):
    namespace = "http://sed-ml.org/" + (f"sed-ml/level1/version{version}" if version > 1 else "")
    return (
        f'<sedML xmlns="{namespace}" xmlns:cellml="http://www.cellml.org/cellml/2.0#" level="1" '
        f'version="{version}">{listed("Simulations", simulations or course())}'
        f"{listed('Models', models or model())}{listed('Tasks', tasks or task())}"
        f"{listed('DataGenerators', generators or [generator('time'), generator('x')])}"
        f"{listed('Outputs', outputs)}</sedML>"
    )


def archive(path, members, masters=None, compression=zipfile.ZIP_DEFLATED):
    """`masters` says of each SED-ML file in the manifest whether it is one."""
    with zipfile.ZipFile(path, "w", compression) as file:
        for name, content in members.items():
            file.writestr(name, content)
        if masters is not None:
            base = "http://identifiers.org/combine.specifications"
            entries = "".join(
                f'<content location="./{name}" format="{base}/sed-ml" master="{str(m).lower()}"/>'
                for name, m in masters.items()
            )
            manifest = f'<omexManifest xmlns="{base}/omex-manifest">{entries}</omexManifest>'
            file.writestr("manifest.xml", manifest)
    return path
