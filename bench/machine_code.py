#!/usr/bin/python3
"""What each CUDA kernel takes, read from its machine code. It needs cuobjdump, and no GPU."""

import argparse
import os
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

from program import ROOT, STROBEAM

# Consumer cards run fp64, and conversions to or from any 64-bit type, at 1/32 to 1/64 speed.
KINDS = {
    "fp64": re.compile(r"D(ADD|MUL|FMA|SETP|MNMX)\b|MUFU\.\w+64H"),
    "convert64": re.compile(r"(F2F|F2I|I2F|FRND)\S*64"),
    "calls": re.compile(r"CALL"),
    "local": re.compile(r"(LDL|STL)\b"),
    "swaps": re.compile(r"ATOM\S*\.CAS"),  # An atomic sum that is a loop of compare-and-swap.
}
RESOURCES = {"REG": "registers", "STACK": "stack", "SHARED": "shared"}
INSTRUCTION = re.compile(r"/\*([0-9a-f]{4,})\*/\s+(?:@!?\w+\s+)?([\w.]+)([^;]*);")

Instruction = tuple[int, str, str]  # The address, the name and the operands.


def find_tools() -> bool:
    """Puts cuobjdump and nvdisasm on the path, from beside nvcc or from scripts/cuda-tools."""
    folders = [ROOT / "build/cuda-tools/bin"]
    if nvcc := shutil.which("nvcc"):
        folders.insert(0, Path(nvcc).resolve().parent)
    os.environ["PATH"] = os.pathsep.join([os.environ["PATH"], *map(str, folders)])
    return all(shutil.which(tool) for tool in ("cuobjdump", "nvdisasm"))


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


def loops_of(program: list[Instruction]) -> list[range]:
    """The addresses from each target of a backward branch to the last such branch."""
    ends = {int(rest.split()[-1], 16): at for at, name, rest in program if name.startswith("BRA")}
    return [range(start, end + 1) for start, end in sorted(ends.items()) if start < end]


def inner_loops(program: list[Instruction]) -> list[int]:
    """The number of instructions in each loop that holds no other."""
    loops = loops_of(program)
    return [
        sum(at in loop for at, _, _ in program)
        for loop in loops
        if not any(other != loop and other[0] in loop and other[-1] in loop for other in loops)
    ]


def describe(usage: str, code: str) -> dict[str, object]:
    program = [(int(at, 16), name, rest) for at, name, rest in INSTRUCTION.findall(code)]
    loops = loops_of(program)
    found = Counter(dict.fromkeys([*KINDS, "in_loops"], 0))
    for at, name, _ in program:
        kinds = {kind for kind, pattern in KINDS.items() if pattern.match(name)}
        found.update(kinds)
        if kinds & {"fp64", "convert64"} and any(at in loop for loop in loops):
            found["in_loops"] += 1
    return {
        **{label: re.findall(rf"{key}:(\d+)", usage)[0] for key, label in RESOURCES.items()},
        **found,
        "total": sum(name != "NOP" for _, name, _ in program),
        "inner_loops": ",".join(map(str, inner_loops(program))) or "-",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, nargs="?", default=STROBEAM)
    program = parser.parse_args().program
    if not find_tools():
        parser.error("cuobjdump and nvdisasm must be on the path; scripts/cuda-tools fetches them")
    usages = by_kernel(program, "-res-usage")
    rows = {
        (key[0], short_name(key[1])): describe(usages[key], code)
        for key, code in by_kernel(program, "-sass").items()
        if key[1].startswith("_ZN8strobeam")
    }
    titles: dict[str, object] = {name: name for name in next(iter(rows.values()))}
    for (architecture, name), row in [(("arch", "kernel"), titles), *sorted(rows.items())]:
        print(f"{architecture:8}{name:46}" + "".join(f" {value!s:>9}" for value in row.values()))


if __name__ == "__main__":
    main()
