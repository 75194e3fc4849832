"""Heart cells as tissue codes generate them.

The peer is C with the parameters as literals, in a loop over rows that gcc vectorises with libmvec.
Its Rush-Larsen step comes plain, and with all that depends on the voltage alone in a table.
"""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import myokit
import myokit.formats.ansic
import myokit.lib.guess
import myokit.lib.hh
from common import FAST, Library, Unmeasurable, compile_object

LOW, PITCH, ROWS = -120.0123, 0.05, 4400  # The odd start keeps the table off 0/0 singularities.


class Generator:
    """Writes the peer's C from Myokit's reading of the model."""

    def __init__(self, model, order):
        voltage = myokit.lib.guess.membrane_potential(model).qname()
        self.model = myokit.lib.hh.convert_hh_states_to_inf_tau_form(model, model.get(voltage))
        self.model.create_unique_names()
        self.reads = cache(self.reads)
        self.voltage = self.model.get(voltage)
        self.states = [self.model.get(name) for name in order]
        self.gates = {x: myokit.lib.hh.get_inf_and_tau(x, self.voltage) for x in self.states}
        writer = myokit.formats.ansic.AnsiCExpressionWriter()
        writer.set_lhs_function(self.name)
        self.c = writer.ex

    def name(self, lhs):
        x = lhs.var()
        if isinstance(x, str):
            return x
        if x.is_constant():
            return f"({float(x.eval())!r})"
        return "t" if x.is_bound() else ("d_" if lhs.is_derivative() else "x_") + x.uname()

    def reads(self, e):
        """The states and the time that `e` depends on, and "exp" if it is costly."""
        if isinstance(e, myokit.LhsExpression):
            x = e.var()
            if isinstance(x, str):  # the step, which is fixed
                return set()
            is_input = x.is_bound() or (x.is_state() and not e.is_derivative())
            return {x} if is_input else self.reads(x.rhs())
        found = set().union(*map(self.reads, e))
        return found | {"exp"} if found and isinstance(e, myokit.Exp | myokit.Divide) else found

    def tabulate(self, e, columns):
        """Replaces the largest costly parts of `e` that read the voltage alone."""

        def parts(e):
            if self.reads(e) == {self.voltage, "exp"} and not isinstance(e, myokit.Condition):
                yield e
            elif not isinstance(e, myokit.LhsExpression):
                for operand in e:
                    yield from parts(operand)

        return e.clone(
            subst={
                part: myokit.Name(f"COLUMN({columns.setdefault(part, len(columns))})")
                for part in parts(e)
            }
        )

    def statements(self, wanted, rewrite=lambda e: e):
        """C that assigns the (target, expression) pairs: what reads only the time, and the rest."""
        shared, lines, done = [], [], set()

        def write(e):
            e = rewrite(e)
            for lhs in sorted(e.references(), key=str):
                x = lhs.var()
                if isinstance(x, str) or x.is_constant() or x.is_bound() or lhs in done:
                    continue
                done.add(lhs)
                is_input = x.is_state() and not lhs.is_derivative()
                value = f"AT(y, {self.states.index(x)})" if is_input else write(x.rhs())
                is_shared = self.reads(lhs) <= {self.model.time(), "exp"}
                (shared if is_shared else lines).append(f"const double {self.name(lhs)} = {value};")
            return self.c(e)

        stores = [f"{target} = {write(e)};" for target, e in wanted]
        return "\n".join(shared), "\n".join(lines + stores)

    def source(self, cells):
        dt, updates, columns = myokit.Name("dt"), [], {}
        for k, x in enumerate(self.states):
            new = myokit.Plus(myokit.Name(x), myokit.Multiply(dt, x.rhs()))
            if self.gates[x]:
                inf, tau = map(myokit.Name, self.gates[x])
                decay = myokit.Exp(myokit.Divide(myokit.PrefixMinus(dt), tau))
                new = myokit.Plus(inf, myokit.Multiply(myokit.Minus(myokit.Name(x), inf), decay))
            updates.append((f"AT(y, {k})", new))
        shared, plain = self.statements(updates)
        _, tabled = self.statements(updates, lambda e: self.tabulate(e, columns))
        _, fill = self.statements([(f"table[i][{k}]", e) for e, k in columns.items()])
        voltage = self.states.index(self.voltage)
        return f"""
#include <math.h>
enum {{ N = {cells}, STATES = {len(self.states)}, K = {-(-len(columns) // 4) * 4}, BLOCK = 8 }};
static _Alignas(64) double table[{ROWS}][K];
#define AT(a, row) a[row * N + i]
void plain(double start, double dt, int steps, double *restrict y) {{
  for (int k = 0; k < steps; k++) {{
    const double t = start + k * dt;
    {shared}
#pragma omp simd
    for (long i = 0; i < N; i++) {{ {plain} }}
  }}
}}
#define COLUMN(j) near[j][i - first]
void tabled(double start, double dt, int steps, double *restrict y) {{
  for (int k = 0; k < steps; k++)
    for (long first = 0; first < N; first += BLOCK) {{
      const double t = start + k * dt;
      {shared}
      _Alignas(64) double near[K][BLOCK];
      for (long i = first; i < first + BLOCK; i++) {{
        double place = (AT(y, {voltage}) - {LOW}) / {PITCH};
        int row = (int)place < 0 ? 0 : (int)place > {ROWS - 2} ? {ROWS - 2} : (int)place;
#pragma omp simd
        for (int j = 0; j < K; j++)
          COLUMN(j) = table[row][j] + (place - row) * (table[row + 1][j] - table[row][j]);
      }}
#pragma omp simd
      for (long i = first; i < first + BLOCK; i++) {{ {tabled} }}
    }}
}}
#undef AT
#define AT(a, row) ({LOW} + i * {PITCH})
void fill(double dt) {{
  for (long i = 0; i < {ROWS}; i++) {{ {fill} }}
}}
"""


def build(source):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.c").write_text(source)
        code = compile_object(folder / "peer.c", f"{FAST} -fopenmp-simd", folder)
        listing = subprocess.check_output(["objdump", "-dr", code], text=True)
        for function in listing.split("\n\n"):
            if (
                function.partition(">")[0].endswith(("<plain", "<tabled"))
                and "_ZGV" not in function
            ):
                raise Unmeasurable("gcc has not vectorised the peer")
        library = folder / "peer.so"
        subprocess.run(["gcc", "-shared", code, "-o", library, "-lmvec", "-lm"], check=True)
        return Library(library)
