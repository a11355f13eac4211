"""A judge for C64 programs: runs a .prg on py65's 6502 and inspects the machine afterwards.

The keys of a case's `[c64]` table (addresses and bytes are hex; `C000 = "01 ff"`):

  prg         the program, relative to the case's folder
  max_cycles  main must return within this many cycles (default 2,000,000)
  preset      address -> bytes put in RAM before the start
  irq_period  raise an IRQ every so many cycles (default: never)
  memory      address -> bytes expected afterwards
  printed     the text expected through CHROUT, with RETURN written as a newline
  writes      address -> every value written to it, in order
  reads       address -> how many times it is read

Every run also holds the program to the .prg contract in docs/blend65.md. Memory outside
the compiler's own areas may change only where `memory` or `writes` says so.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import Mismatch

LOAD, BASIC_ROM = 0x0801, 0xA000
FREE_RAM = range(0xC000, 0xD000)
CHROUT, BACK_IN_BASIC, IRQ_ENTRY = 0xFFD2, 0xE147, 0xFF48
CYCLES_PER_LINE, LINES = 63, 312  # PAL
CONTROL, RASTER = 0xD011, 0xD012
ENTRY_SP = 0xF6

KERNAL = {
    CHROUT: "18 60",  # clc, rts
    IRQ_ENTRY: "48 8a 48 98 48 6c 14 03",  # push A, X, Y; jmp ($0314)
    0xEA31: "4c 81 ea",
    0xEA81: "68 a8 68 aa 68 40",  # pull Y, X, A; rti
}
POWER_ON = {0x00: "2f 37", 0x13: "00", 0x16: "19", 0x18: "00", 0x2B: "01 08", 0x37: "00 a0", 0x54: "4c",
            0x0314: "31 ea", CONTROL: "1b 00", 0xFFFE: "48 ff"}
BASIC_NEEDS = [0x00, 0x01, 0x13, 0x16, 0x18, *range(0x2B, 0x3B), 0x54, *range(0x73, 0x8B), 0x0314, 0x0315]
COMPILER_OWNS = [range(0x02, 0x90), range(0xFB, 0xFF), range(0x100, 0x101 + ENTRY_SP), range(LOAD, BASIC_ROM)]

Spec = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    cycles: int  # from SYS to the return
    size: int  # of the .prg file
    printed: str
    before: bytes
    after: bytes
    accesses: list[tuple[int, int | None]]  # (address, value written or None for a read)


class WatchedMemory(list[int]):
    """RAM that records the accesses to some addresses."""

    def __init__(self, content: bytes, watched: set[int]) -> None:
        super().__init__(content)
        self.watched = watched
        self.accesses: list[tuple[int, int | None]] = []

    def __getitem__(self, address: Any) -> Any:
        if address in self.watched:
            self.accesses.append((address, None))
        return super().__getitem__(address)

    def __setitem__(self, address: Any, value: Any) -> None:
        if address in self.watched:
            self.accesses.append((address, value))
        super().__setitem__(address, value)


def entry_point(prg: bytes) -> int:
    """The address in the BASIC line of a well-formed .prg."""
    if prg[:2] != LOAD.to_bytes(2, "little"):
        raise Mismatch("the .prg does not load at $0801")
    image = prg[2:]
    line = re.match(rb"(..)..\x9e *(\d+) *\0(?=\0\0)", image, re.DOTALL)
    if not line or int.from_bytes(line[1], "little") != LOAD + line.end():
        raise Mismatch("the .prg does not start with a one-line BASIC program `SYS address`")
    if LOAD + len(image) > BASIC_ROM:
        raise Mismatch("the .prg reaches under the BASIC ROM")
    if not LOAD + line.end() + 2 <= int(line[2]) < LOAD + len(image):
        raise Mismatch(f"SYS {int(line[2])} points outside the program's code")
    return int(line[2])


def cells(table: dict[str, str] | dict[int, str]) -> dict[int, int]:
    """{"C000": "01 02"} as {0xC000: 1, 0xC001: 2}."""
    return {(int(start, 16) if isinstance(start, str) else start) + offset: value
            for start, text in table.items() for offset, value in enumerate(bytes.fromhex(text))}


def initial_memory(prg: bytes, preset: dict[str, str]) -> bytes:
    memory = bytearray(1 + (address * 73 + 41) % 251 for address in range(0x10000))
    memory[LOAD : LOAD + len(prg) - 2] = prg[2:]
    for address, value in (cells(KERNAL) | cells(POWER_ON) | cells(preset)).items():
        memory[address] = value
    return bytes(memory)


def processor(memory: list[int], entry: int) -> Any:
    """A 6502 as SYS leaves it: about to run `entry`, with the way back to BASIC on its stack."""
    try:
        from py65.devices.mpu6502 import MPU
    except ImportError:
        raise Mismatch("the C64 judge needs the Python package py65: pip install py65") from None
    cpu = MPU(memory, entry)
    cpu.cycletime = [*cpu.cycletime]
    cpu.cycletime[0xCE] = 6  # py65 1.2 counts 3 cycles for DEC absolute
    cpu.a, cpu.x, cpu.y, cpu.sp = 0x5A, 0xA5, 0x3C, ENTRY_SP
    cpu.p |= cpu.CARRY | cpu.OVERFLOW
    cpu.stPushWord(BACK_IN_BASIC - 1)
    return cpu


def execute(cpu: Any, max_cycles: int, irq_period: int | None) -> str:
    """Runs until the return to BASIC and gives the text printed."""
    memory, stubs, printed = cpu.memory, cells(KERNAL), ""
    legal = [name not in ("???", "BRK") for name, _ in cpu.disassemble]
    next_line, next_irq = 0, irq_period
    while (pc := cpu.pc) != BACK_IN_BASIC:
        now = cpu.processorCycles
        if now >= next_line:
            if now > max_cycles:
                break
            line = now // CYCLES_PER_LINE % LINES
            list.__setitem__(memory, RASTER, line & 0xFF)
            list.__setitem__(memory, CONTROL, list.__getitem__(memory, CONTROL) & 0x7F | line >> 8 << 7)
            next_line += CYCLES_PER_LINE
        if irq_period and now >= next_irq and not cpu.p & cpu.INTERRUPT:
            cpu.irq()
            if memory[1] & 2:  # the KERNAL is banked in, so its vector counts
                cpu.pc = IRQ_ENTRY
            next_irq = now + irq_period
            continue
        if pc == CHROUT:
            printed += "\n" if cpu.a == 13 else chr(cpu.a)
        elif pc >= BASIC_ROM and pc not in stubs and pc not in FREE_RAM:
            raise Mismatch(f"jump to ${pc:04X}, which is ROM or I/O that the judge does not provide")
        if not legal[memory[pc]]:
            raise Mismatch(f"BRK or undocumented opcode ${memory[pc]:02X} at ${pc:04X}")
        cpu.step()
    if cpu.processorCycles > max_cycles:
        raise Mismatch(f"no return to BASIC in {max_cycles} cycles (at ${pc:04X})")
    return printed


def run(prg: bytes, spec: Spec) -> Outcome:
    """Runs a program, which must come back to a BASIC that still works."""
    entry = entry_point(prg)
    before = initial_memory(prg, spec.get("preset", {}))
    watched = {int(address, 16) for key in ("writes", "reads") for address in spec.get(key, {})}
    cpu = processor(WatchedMemory(before, watched) if watched else list(before), entry)
    printed = execute(cpu, spec.get("max_cycles", 2_000_000), spec.get("irq_period"))
    after = bytes(cpu.memory)
    if cpu.sp != ENTRY_SP or cpu.p & (cpu.DECIMAL | cpu.INTERRUPT):
        raise Mismatch("back in BASIC with the stack unbalanced, decimal mode on or interrupts off")
    for address in BASIC_NEEDS:
        if after[address] != before[address]:
            raise Mismatch(f"back in BASIC with ${address:04X}, which BASIC needs, changed")
    return Outcome(cpu.processorCycles, len(prg), printed, before, after, getattr(cpu.memory, "accesses", []))


def check_memory(outcome: Outcome, spec: Spec) -> None:
    expected = cells(spec.get("memory", {}))
    for address, value in expected.items():
        if outcome.after[address] != value:
            raise Mismatch(f"${address:04X}: expected {value:02x}, got {outcome.after[address]:02x}")
    free = {CONTROL, RASTER, *expected, *(int(address, 16) for address in spec.get("writes", {}))}
    free.update(*COMPILER_OWNS)
    for address, (old, new) in enumerate(zip(outcome.before, outcome.after)):
        if old != new and address not in free:
            raise Mismatch(f"stray write to ${address:04X}")


def check_accesses(outcome: Outcome, spec: Spec) -> None:
    for address, values in spec.get("writes", {}).items():
        got = bytes(value for at, value in outcome.accesses if at == int(address, 16) and value is not None)
        if got != bytes.fromhex(values):
            raise Mismatch(f"writes to ${address}: expected [{values}], got [{got[:64].hex(' ')}]")
    for address, count in spec.get("reads", {}).items():
        if (seen := outcome.accesses.count((int(address, 16), None))) != count:
            raise Mismatch(f"reads of ${address}: expected {count}, got {seen}")


def check(root: Path, spec: Spec) -> Outcome:
    if not (root / spec["prg"]).is_file():
        raise Mismatch(f"{spec['prg']} was not written")
    outcome = run((root / spec["prg"]).read_bytes(), spec)
    check_memory(outcome, spec)
    check_accesses(outcome, spec)
    if outcome.printed != spec.get("printed", outcome.printed):
        raise Mismatch(f"printed {outcome.printed[:200]!r}, expected {spec['printed']!r}")
    return outcome
