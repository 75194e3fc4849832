#!/usr/bin/env python3
"""Writes the FMU's runtime as a C array: embed.py LIBRARY OUTPUT little|big.

An exporter that holds its runtime has no file to find, and cannot meet one of another version.
"""

import struct
import sys
from pathlib import Path

content = Path(sys.argv[1]).read_bytes()
# Words compile several times faster than bytes.
padded = content + bytes(-len(content) % 8)
words = struct.iter_unpack("<Q" if sys.argv[3] == "little" else ">Q", padded)
Path(sys.argv[2]).write_text(
    "#include <stddef.h>\n#include <stdint.h>\n"
    f"const size_t cmr_fmu_runtime_length = {len(content)};\n"
    "const uint64_t cmr_fmu_runtime[] = {\n" + "".join(f"{w:#x},\n" for (w,) in words) + "};\n"
)
