"""One small model, written as both CellML and SBML."""

import ast

OPERATORS = {
    ast.Add: "plus",
    ast.Sub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.USub: "minus",
    ast.Lt: "lt",
    ast.Gt: "gt",
}


def mathml(node):
    match node:
        case str():
            return mathml(ast.parse(node, mode="eval").body)
        case ast.Constant(value):
            return f'<cn cellml:units="dimensionless">{value:.17f}</cn>'
        case ast.Name(name):
            return f"<ci>{name}</ci>"
        case ast.IfExp(test, yes, no):
            return (
                f"<piecewise><piece>{mathml(yes)}{mathml(test)}</piece>"
                f"<otherwise>{mathml(no)}</otherwise></piecewise>"
            )
        case ast.Call(ast.Name(name), operands):
            return f"<apply><{name}/>{''.join(map(mathml, operands))}</apply>"
        case ast.UnaryOp(op, a):
            return f"<apply><{OPERATORS[type(op)]}/>{mathml(a)}</apply>"
        case ast.BinOp(a, op, b) | ast.Compare(a, [op], [b]):
            return f"<apply><{OPERATORS[type(op)]}/>{mathml(a)}{mathml(b)}</apply>"


def cellml(values, rates, resets):
    """`resets` holds (target, test variable, test value, new value); the time is t."""
    math = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'.format
    parts = ['<variable name="t" units="dimensionless"/>']
    parts += [
        f'<variable name="{name}" units="dimensionless" initial_value="{value!r}"/>'
        for name, value in values.items()
    ]
    parts += [
        math(
            f"<apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>{name}</ci></apply>"
            f"{mathml(rate)}</apply>"
        )
        for name, rate in rates.items()
    ]
    parts += [
        f'<reset variable="{target}" test_variable="{test}" order="{order}">'
        f"<test_value>{math(mathml(at))}</test_value>"
        f"<reset_value>{math(mathml(value))}</reset_value></reset>"
        for order, (target, test, at, value) in enumerate(resets, 1)
    ]
    space = '"http://www.cellml.org/cellml/2.0#"'
    return (
        f'<model name="m" xmlns={space} xmlns:cellml={space}><component name="c">\n'
        + "\n".join(parts)
        + "\n</component></model>\n"
    )


def sbml(values, rates, events):
    """`events` are in Antimony's syntax, as in "at (v > 30): v = c"."""
    import antimony

    lines = [f"{name} = {value!r}" for name, value in values.items()]
    lines += [f"{name}' = {rate}" for name, rate in rates.items()]
    antimony.clearPreviousLoads()
    if antimony.loadAntimonyString("\n".join(lines + events)) < 0:
        raise ValueError(antimony.getLastError())
    return antimony.getSBMLString(antimony.getMainModuleName())
