// A debugger's reads and writes. They take no time and trip no watchpoint.
import { hex, TrsError, viewOf } from '../../../stdlib/index.js'
import type { Core } from '../core.js'
import { MAP_IN_WORDS } from '../memory.js'
import { areaOf, MODULES } from '../memory-map.js'

/** A register of a module or a device. It reads if there is no `value`. */
function accessRegister({ memory, modules }: Core, address: number, size: number, value?: number): number {
  const region = memory.regions.at(address, size)
  const local = address - memory.base
  if (region) {
    const answer = value === undefined ? region.read(address, size) : region.write(address, size, value)
    if (typeof answer === 'number') return answer
    throw new TrsError(`The ${region.name} answered '${answer}' at ${hex(address)}.`)
  }
  const isModelled = modules.map.covers(local, size)
  if (value === undefined) return isModelled ? modules.map.read(local, size, false) : memory.get(local, size)
  if (isModelled) modules.map.write(local, size, value)
  else memory.put(local, size, value)
  return value
}

/** The widest aligned accesses that cover a range of registers. */
function registerAccesses({ memory }: Core, address: number, length: number): { at: number; size: number }[] {
  if (!memory.regions.at(address, length) && !areaOf(MODULES, address - memory.base, length)) {
    const from = memory.base === 0 ? '' : `, from ${hex(memory.base)}`
    throw new TrsError(
      `The MPC555 has no memory for ${length} bytes at ${hex(address)}. It has ${MAP_IN_WORDS}${from}.`,
    )
  }
  const accesses: { at: number; size: number }[] = []
  for (let at = 0; at < length; at += accesses[accesses.length - 1].size) {
    accesses.push({ at, size: [4, 2].find((size) => (address + at) % size === 0 && at + size <= length) ?? 1 })
  }
  return accesses
}

/** Compressed code reads as the instructions that it stands for. */
export function readMemory(core: Core, address: number, length: number): Uint8Array {
  const { memory } = core
  const plain = memory.range(address, length, false)?.slice()
  if (plain) {
    const word = new Uint8Array(4)
    for (let at = 0; memory.compressed && at < length; at++) {
      const offset = (address + at) % 4
      if (!memory.compressed.holds(address + at)) continue
      viewOf(word).setInt32(0, memory.fetch(address + at - offset) ?? 0)
      plain[at] = word[offset]
    }
    return plain
  }
  const accesses = registerAccesses(core, address, length)
  const bytes = new Uint8Array(length)
  for (const { at, size } of accesses) {
    const value = accessRegister(core, address + at, size)
    for (let n = 0; n < size; n++) bytes[at + n] = value >>> (8 * (size - 1 - n))
  }
  return bytes
}

export function writeMemory(core: Core, address: number, bytes: Uint8Array): void {
  const { memory, code } = core
  if (memory.compressed?.overlaps(address, bytes.length))
    throw new TrsError(`The code at ${hex(address)} is compressed, so it cannot be patched. Load a new image.`)
  const plain = memory.range(address, bytes.length, true)
  if (plain) {
    plain.set(bytes)
    code.written(address, bytes.length)
    return
  }
  for (const { at, size } of registerAccesses(core, address, bytes.length)) {
    const value = bytes.subarray(at, at + size).reduce((all, byte) => (all << 8) | byte, 0)
    accessRegister(core, address + at, size, value)
  }
}
