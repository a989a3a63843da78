#!/usr/bin/python3
"""What each CUDA kernel takes, read from its machine code. It needs cuobjdump, and no GPU."""

import argparse
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

from program import STROBEAM

# Consumer cards run fp64, and conversions to or from any 64-bit type, at 1/32 to 1/64 speed.
KINDS = {
    "fp64": re.compile(r"D(ADD|MUL|FMA|SETP|MNMX)\b|MUFU\.\w+64H"),
    "convert64": re.compile(r"(F2F|F2I|I2F|FRND)\S*64"),
    "calls": re.compile(r"CALL"),
    "local": re.compile(r"(LDL|STL)\b"),
}
RESOURCES = {"REG": "registers", "STACK": "stack", "SHARED": "shared"}
INSTRUCTION = re.compile(r"/\*([0-9a-f]{4,})\*/\s+(?:@!?\w+\s+)?([\w.]+)([^;]*);")


def by_kernel(program: Path, option: str) -> dict[tuple[str, str], str]:
    """The parts of a listing, by architecture and mangled name."""
    listing = subprocess.check_output(
        ["cuobjdump", option, program], text=True, stderr=subprocess.DEVNULL
    )
    parts = {}
    for architecture, code in re.findall(r"arch = (\w+)(.*?)(?=arch = |\Z)", listing, re.DOTALL):
        for name, text in re.findall(r"Function :? ?(\w+)(.*?)(?=Function |\Z)", code, re.DOTALL):
            parts[architecture, name] = text
    return parts


def short_name(mangled: str) -> str:
    name = subprocess.check_output(["c++filt", "--no-params", mangled], text=True).strip()
    return re.sub(r"\(anonymous namespace\)::|\w+::|_kernel| ", "", name)


def counts(usage: str, code: str) -> Counter[str]:
    found = Counter(
        {label: int(re.findall(rf"{key}:(\d+)", usage)[0]) for key, label in RESOURCES.items()}
    )
    program = [(int(at, 16), name, rest) for at, name, rest in INSTRUCTION.findall(code)]
    loops = [
        (int(rest.split()[-1], 16), at) for at, name, rest in program if name.startswith("BRA")
    ]
    for at, name, _ in program:
        kinds = {kind for kind, pattern in KINDS.items() if pattern.match(name)}
        found.update(kinds)
        if kinds & {"fp64", "convert64"} and any(start <= at <= end for start, end in loops):
            found["in_loops"] += 1
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, nargs="?", default=STROBEAM)
    program = parser.parse_args().program
    if not (shutil.which("cuobjdump") and shutil.which("nvdisasm")):
        parser.error("cuobjdump and nvdisasm must be on the path; the CUDA toolkit has both")
    usages = by_kernel(program, "-res-usage")
    columns = [*RESOURCES.values(), *KINDS, "in_loops"]
    print(f"{'arch':8}{'kernel':46}" + "".join(f"{column:>10}" for column in columns))
    rows = [
        (key[0], short_name(key[1]), counts(usages[key], code))
        for key, code in by_kernel(program, "-sass").items()
        if key[1].startswith("_ZN8strobeam")
    ]
    for architecture, name, found in sorted(rows, key=lambda row: row[:2]):
        print(f"{architecture:8}{name:46}" + "".join(f"{found[column]:10}" for column in columns))


if __name__ == "__main__":
    main()
