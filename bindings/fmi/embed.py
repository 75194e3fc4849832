#!/usr/bin/env python3
"""Writes a file as a C array: embed.py FILE OUTPUT NAME little|big.

An exporter that holds its runtime has no file to find, and cannot meet one of another version.
"""

import struct
import sys
from pathlib import Path

source, output, name, endian = sys.argv[1:]
content = Path(source).read_bytes()
# Words compile several times faster than bytes.
padded = content + bytes(-len(content) % 8)
words = struct.iter_unpack("<Q" if endian == "little" else ">Q", padded)
Path(output).write_text(
    "#include <stddef.h>\n#include <stdint.h>\n"
    f"const size_t {name}_length = {len(content)};\n"
    f"const uint64_t {name}[] = {{\n" + "".join(f"{w:#x},\n" for (w,) in words) + "};\n"
)
