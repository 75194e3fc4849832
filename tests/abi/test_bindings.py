"""The Fortran and C++ bindings keep up with the header. No compiler checks Fortran against C."""

import re
import unittest

from support import SOURCE, header_code, header_enumerators, header_functions

FORTRAN = SOURCE / "bindings" / "fortran" / "cellml_reset"
CPP = SOURCE / "bindings" / "cpp" / "cellml_reset"
SCALARS = {
    "char": "character(kind=c_char)",
    "double": "real(c_double)",
    "int": "integer(c_int)",
    "int32_t": "integer(c_int32_t)",
    "uint32_t": "integer(c_int32_t)",
    "uint64_t": "integer(c_int64_t)",
    "size_t": "integer(c_size_t)",
}


def text_of(paths):
    return "".join(path.read_text(encoding="utf-8") for path in sorted(paths))


def fortran_type(c_type):
    c_type = c_type.replace("const", "").strip()
    if "*" in c_type:
        return "type(c_funptr)" if "(" in c_type else "type(c_ptr)"
    if c_type.endswith("_fn"):
        return "type(c_funptr)"
    if f"enum {c_type} " in header_code():
        return SCALARS["int"]
    return SCALARS.get(c_type, f"type({c_type})")


def c_declarations(text, separator):
    """Pairs of a name and a C type."""
    for declaration in filter(str.strip, text.split(separator)):
        if pointer := re.search(r"\(\*(\w+)\)", declaration):
            yield pointer[1], "(*)"
        elif declaration != "void":
            c_type, name = re.fullmatch(r"\s*(.*?)(\w+)\s*", declaration).groups()
            yield name, c_type.strip()


def fortran_declarations(body):
    """For each name, its type and whether it is passed by value."""
    lines = re.findall(r"^ +(\w+\(\S*?\))(.*) :: (.*)", body, re.MULTILINE)
    return {
        re.match(r"\w+", name)[0]: (kind, "value" in attributes)
        for kind, attributes, names in lines
        for name in names.split(", ")
    }


def ways_to_pass(c_type):
    by_value = (fortran_type(c_type), True)
    return [by_value, (fortran_type(c_type[:-1]), False)] if c_type[-1] == "*" else [by_value]


def struct_differences(header, fortran):
    for name, fields in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.DOTALL):
        match = re.search(rf"type, bind\(c\) :: {name}\n(.*?)end type", fortran, re.DOTALL)
        wanted = [(field, (fortran_type(c), False)) for field, c in c_declarations(fields, ";")]
        if not match or list(fortran_declarations(match[1]).items()) != wanted:
            yield name


def function_differences(header, fortran):
    for result, name, parameters in re.findall(
        r"^CMR_API ([^(]*?)(\w+)\((.*?)\);", header, re.M | re.S
    ):
        opening = "subroutine" if result == "void " else f"{fortran_type(result)} function"
        pattern = rf"{re.escape(opening)} {name}\((.*?)\) +bind\(c\)\n(.*?)^ +end "
        match = re.search(pattern, fortran.replace("&\n", ""), re.M | re.S)
        wanted = dict(c_declarations(parameters, ","))
        if match and "t" in re.findall(r"\w+", match[1]):  # 1.0's name is a keyword in Fortran.
            wanted = {"t" if each == "time" else each: c for each, c in wanted.items()}
        if not match or re.findall(r"\w+", match[1]) != list(wanted):
            yield name
            continue
        declared = fortran_declarations(match[2])
        if any(declared.get(each) not in ways_to_pass(wanted[each]) for each in wanted):
            yield name


def differences(header):
    fortran = text_of([FORTRAN / "c.f90"])
    return [*struct_differences(header, fortran), *function_differences(header, fortran)]


class Fortran(unittest.TestCase):
    def test_structs_and_functions_match(self):
        self.assertEqual(differences(header_code()), [])

    def test_each_kind_of_change_is_seen(self):
        for old, new, culprit in [
            ("double before;", "double before; double added;", "cmr_change"),
            ("int32_t order;", "size_t order;", "cmr_rule_info"),
            ("cmr_version(void)", "cmr_added(void)", "cmr_added"),
            ("int cmr_version", "size_t cmr_version", "cmr_version"),
            ("double end,", "double *end,", "cmr_next_stop"),
            ("double until, double end", "double end, double until", "cmr_advance"),
        ]:
            self.assertEqual(differences(header_code().replace(old, new)), [culprit])

    def test_constants_match(self):
        versions = re.findall(r"#define (CMR_VERSION_\w+) (\d+)", header_code())
        constants = re.findall(r"(CMR_\w+) = (-?\d+)", text_of([FORTRAN / "constants.f90"]))
        self.assertEqual(
            {name: int(value) for name, value in constants},
            header_enumerators() | {name: int(value) for name, value in versions},
        )

    def test_every_function_is_wrapped(self):
        wrappers = text_of(set(FORTRAN.parent.rglob("*.f90")) - {FORTRAN / "c.f90"})
        self.assertEqual(header_functions() - set(re.findall(r"\w+", wrappers)), set())


class Cpp(unittest.TestCase):
    def test_every_function_is_wrapped(self):
        names = set(re.findall(r"\w+", text_of(CPP.glob("*.hpp"))))
        self.assertEqual(header_functions() - names, {"cmr_version"})

    def test_every_field_of_the_options_is_set(self):
        assigned = set(re.findall(r"\bc\.(\w+) = ", text_of(CPP.glob("*.hpp"))))
        structs = r"typedef struct cmr_(?:\w+_options|integrator) \{(.*?)\}"
        fields = "".join(re.findall(structs, header_code(), re.DOTALL))
        self.assertEqual(dict(c_declarations(fields, ";")).keys() - assigned, set())


if __name__ == "__main__":
    unittest.main()
