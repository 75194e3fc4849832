"""Instructions in one call for the rates on AArch64, beside libCellML's C at -O2.

Time under QEMU means nothing, so its trace is counted instead, libm included.
"""

import re
import subprocess
import tempfile
from pathlib import Path

from common import HERE, PLAIN, ROOT, Unmeasurable, geometric_mean, print_table

FOLDER = ROOT / "build-aarch64"
EXECUTED = re.compile(rb"Trace \d+: \w+ \[\w+/(\w+)/.*\] (\S*)")
HARNESS = (b"main", b"peer_rates")


def build(source, folder):
    (folder / "model.h").write_text(source.header)
    (folder / "model.c").write_text(source.code)
    library = FOLDER / "build/lib"
    sources = [folder / "model.c", HERE / "generated.c", HERE / "arm_instructions.c"]
    linking = [f"-L{library}", f"-Wl,-rpath,{library},--allow-shlib-undefined", "-lcellml-reset"]
    compiler = ["aarch64-linux-gnu-gcc", PLAIN, f"-I{ROOT / 'include'}", "-o", folder / "both"]
    subprocess.run([*compiler, *sources, *linking, "-lm"], check=True)
    return folder / "both"


def count_between_marks(trace):
    """QEMU lists each block when it translates it, and names it each time that it runs."""
    sizes, block, counts = {}, None, []
    for line in trace:
        if line.startswith(b"IN:"):
            block = None
        elif line.startswith(b"0x"):
            if block is None:
                block = int(line.partition(b":")[0], 16)
                sizes[block] = 0
            sizes[block] += 1
        elif line.endswith(b" mark\n") and line.startswith(b"Trace"):
            counts.append(0)
        elif counts and (executed := EXECUTED.match(line)) and executed[2] not in HARNESS:
            counts[-1] += sizes[int(executed[1], 16)]
    return counts[:-1]


def count(model):
    with tempfile.TemporaryDirectory() as name:
        program = build(model.source, Path(name))
        command = [FOLDER / "emulate", "-d", "in_asm,exec,nochain", program, model.path]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as qemu:
            counts = count_between_marks(qemu.stderr)
    if qemu.returncode != 0 or len(counts) != 2:
        raise Unmeasurable(f"native code did not compute the rates of {model.name}")
    return counts


def measure(models):
    subprocess.run([ROOT / "tests/cross/run", "aarch64"], check=True, capture_output=True)
    counts = [count(model) for model in models]
    ratios = [ours / theirs for ours, theirs in counts]
    lines = [[m.name, *pair, r] for m, pair, r in zip(models, counts, ratios, strict=True)]
    print_table(["model", "ours", "-O2", "ratio"], lines)
    return [geometric_mean(ratios)]
