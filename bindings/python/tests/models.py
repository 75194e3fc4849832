"""Models for the tests: the examples, the cases, and small ones written as Python expressions."""

import ast
from pathlib import Path

import cellml_reset

ROOT = Path(__file__).parents[3]

OPERATORS = {
    ast.Add: "plus",
    ast.Sub: "minus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.Mod: "rem",
}


def example(name, **options):
    return cellml_reset.load(ROOT / "examples/models" / f"{name}.cellml", **options)


def case_file(name):
    return ROOT / "tests/cases" / f"{name}.cellml"


def mathml(node):
    match node:
        case str():
            return mathml(ast.parse(node, mode="eval").body)
        case ast.Name(name):
            return f"<ci>{name}</ci>"
        case ast.Constant(value):
            return f'<cn cellml:units="dimensionless">{value}</cn>'
        case ast.UnaryOp(operator, operand):
            return f"<apply><{OPERATORS[type(operator)]}/>{mathml(operand)}</apply>"
        case ast.BinOp(left, operator, right):
            return f"<apply><{OPERATORS[type(operator)]}/>{mathml(left)}{mathml(right)}</apply>"
        case ast.IfExp(condition, then, ast.Constant(None)):
            return f"<piecewise><piece>{mathml(then)}{mathml(condition)}</piece></piecewise>"
        case ast.IfExp(condition, then, otherwise):
            piece = f"<piece>{mathml(then)}{mathml(condition)}</piece>"
            return f"<piecewise>{piece}<otherwise>{mathml(otherwise)}</otherwise></piecewise>"
        case ast.Call(ast.Name(function), arguments):
            return f"<apply><{function}/>{''.join(map(mathml, arguments))}</apply>"
    raise ValueError(ast.dump(node))


def math_element(content):
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{content}</math>'


def cellml(values, rates=(), equations=(), rules=()):
    """One component, `main`. A rule is (test variable, test value, target, reset value)."""
    lines = ['<variable name="t" units="dimensionless"/>']
    for name, value in values.items():
        initial = "" if value is None else f' initial_value="{value}"'
        lines.append(f'<variable name="{name}" units="dimensionless"{initial}/>')
    for name, rate in dict(rates).items():
        derivative = f"<apply><diff/><bvar><ci>t</ci></bvar><ci>{name}</ci></apply>"
        lines.append(math_element(f"<apply><eq/>{derivative}{mathml(rate)}</apply>"))
    lines += [math_element(mathml(f"eq({left}, {right})")) for left, right in equations]
    for order, (test, test_value, target, value) in enumerate(rules):
        lines.append(
            f'<reset id="rule{order}" variable="{target}" test_variable="{test}" order="{order}">'
            f"<test_value>{math_element(mathml(test_value))}</test_value>"
            f"<reset_value>{math_element(mathml(value))}</reset_value></reset>"
        )
    namespace = "http://www.cellml.org/cellml/2.0#"
    opening = f'<model name="m" xmlns="{namespace}" xmlns:cellml="{namespace}">'
    return "\n".join([opening, '<component name="main">', *lines, "</component></model>"])


def build(values, rates=(), equations=(), rules=(), **options):
    return cellml_reset.loads(cellml(values, rates, equations, rules), **options)


def sawtooth(**options):
    """x rises at the rate `slope` from 0 to `top`, and falls back."""
    rules = [("x", "top", "x", "0")]
    return build({"x": 0, "slope": 1, "top": 1}, {"x": "slope"}, rules=rules, **options)
