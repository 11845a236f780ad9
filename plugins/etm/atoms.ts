import type { Configuration } from './configuration.js'

/**
 * The atoms of a header, packed in a number: how many instructions (bits 4:0), which of them failed their condition
 * (from bit 8, newest first), how many cycles (from bit 25), and whether each has a cycle of its own (bit 5).
 */
export const COUNT = 31
export const FAILED_SHIFT = 8
export const FAILED = 0xffff
export const CYCLES_SHIFT = 25
export const CYCLE_EACH = 32
export const NOT_ATOMS = -1

function pack(count: number, failed: number, cycles = 0): number {
  return count | (failed << FAILED_SHIFT) | (cycles << CYCLES_SHIFT)
}

/** ETM Architecture Specification, Tables 7-2 and 7-3. */
function pHeader(header: number, { cycleAccurate, minor }: Configuration): number {
  const top = (header >> 6) & 1
  if ((header & 0xf3) === 0x82) return pack(2, (header >> 2) & 3, cycleAccurate ? 1 : 0)
  if (cycleAccurate && minor >= 3 && (header & 0xfb) === 0x92) return pack(1, (header >> 2) & 1)
  if (header & 2) return NOT_ATOMS
  const passed = (header >> 2) & (cycleAccurate ? 7 : 15)
  if (!cycleAccurate) return pack(passed + top, top)
  if (header & 0x20) return pack(top, 0, passed + 1)
  if (header === 0x80) return minor === 0 ? pack(0, 0, 1) : NOT_ATOMS
  return pack(passed + top, top, passed + top) | CYCLE_EACH
}

/** A marker bit stands above a PTM's atoms, of which the oldest is highest. */
function ptmAtoms(header: number, { cycleAccurate }: Configuration): number {
  const count = cycleAccurate ? 1 : Math.max(1, 30 - Math.clz32(header & 0x7e))
  return pack(count, (header >> 1) & ((1 << count) - 1))
}

/** By header byte. */
export function atomTable(configuration: Configuration): Int32Array {
  const read = configuration.isPtm ? ptmAtoms : pHeader
  return Int32Array.from({ length: 256 }, (_, header) =>
    (header & 0x81) === 0x80 ? read(header, configuration) : NOT_ATOMS,
  )
}

/** Whether the header's atom number `at`, from the oldest, is N. */
export function hasFailed(atoms: number, at: number): boolean {
  return ((atoms >> (FAILED_SHIFT + (atoms & COUNT) - 1 - at)) & 1) === 1
}

/** As in `WEWN`. */
export function atomsText(atoms: number): string {
  const letters = Array.from({ length: atoms & COUNT }, (_, at) => (hasFailed(atoms, at) ? 'N' : 'E'))
  return atoms & CYCLE_EACH ? `W${letters.join('W')}` : 'W'.repeat(atoms >> CYCLES_SHIFT) + letters.join('')
}
