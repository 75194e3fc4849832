"""Writes small CellML models from formulas in Python's syntax."""

import ast
from xml.sax.saxutils import quoteattr

OPERATORS = {
    ast.Add: "plus",
    ast.Sub: "minus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.Mod: "rem",
    ast.Pow: "power",
    ast.Lt: "lt",
    ast.Gt: "gt",
}


def apply(operator, *operands):
    return f"<apply><{operator}/>{''.join(map(markup, operands))}</apply>"


def markup(node):
    match node:
        case str():
            return markup(ast.parse(node, mode="eval").body)
        case ast.Name(name):
            return f"<ci>{name}</ci>"
        case ast.Constant(value):
            digits, exponent = f"{value:.17e}".split("e")
            return f'<cn type="e-notation" c:units="dimensionless">{digits}<sep/>{exponent}</cn>'
        case ast.UnaryOp(operator, operand):
            return apply(OPERATORS[type(operator)], operand)
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return apply(OPERATORS[type(operator)], left, right)
        case ast.Call(function, operands):
            return apply(function.id, *operands)
        case ast.IfExp(condition, value, otherwise):
            return (
                f"<piecewise><piece>{markup(value)}{markup(condition)}</piece>"
                f"<otherwise>{markup(otherwise)}</otherwise></piecewise>"
            )
    raise ValueError(ast.dump(node))


def math(content):
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{content}</math>'


def equation(name, formula):
    left = markup(name.rstrip("'"))
    if name.endswith("'"):
        left = f"<apply><diff/><bvar><ci>t</ci></bvar>{left}</apply>"
    return math(f"<apply><eq/>{left}{markup(formula)}</apply>")


def reset(order, statement):
    statement, _, name = statement.partition(" # ")
    test, change = statement.removeprefix("when ").split(": ")
    (tested, test_value), (target, value) = test.split(" = "), change.split(" = ")
    return (
        f'<reset variable="{target}" test_variable="{tested}" order="{order}"'
        f"{f' id={quoteattr(name)}' if name else ''}>"
        f"<test_value>{math(markup(test_value))}</test_value>"
        f"<reset_value>{math(markup(value))}</reset_value></reset>"
    )


def model(*statements, **initial_values):
    """A component `main` with time `t`, all dimensionless. A statement is `x' = -x`, `y = 2 * x`
    or `when x = 1: x = 0 # id`. The first is on line 2 of the file, the second on line 3."""
    variables = {"t": ""} | {name: f' initial_value="{x}"' for name, x in initial_values.items()}
    lines = []
    for order, statement in enumerate(statements):
        if statement.startswith("when "):
            lines.append(reset(order, statement))
        else:
            name, formula = statement.split(" = ")
            variables.setdefault(name.rstrip("'"), "")
            lines.append(equation(name, formula))
    namespace = "http://www.cellml.org/cellml/2.0#"
    head = f'<model name="test" xmlns="{namespace}" xmlns:c="{namespace}"><component name="main">'
    head += "".join(
        f'<variable name="{n}" units="dimensionless"{x}/>' for n, x in variables.items()
    )
    return "\n".join([head, *lines, "</component></model>\n"])
