import { type Address, hexDigits, offsetAddress } from '../core/address.js'
import { hexBytes, viewOf } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { Report } from '../core/report.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { decodeUtf8 } from '../core/text.js'
import { documentCommands } from '../help/checks.js'
import { resolvePlace, type Where } from '../image/resolve.js'
import type { Board } from './board.js'
import { MEMORY_COMMANDS } from './memory-commands.js'

const LARGEST_READ = 1 << 26

/** One line of a dump. */
export function dumpLine(address: Address, bytes: Uint8Array): string {
  const text = Array.from(bytes, (byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.')).join('')
  return `${hexDigits(address)}  ${hexBytes(bytes).padEnd(47)}  ${text}`
}

/** `target.mem`. Each number method reads, or writes when given a value. */
export class Memory extends ScriptObject {
  readonly #host: Host
  readonly #board: Board

  constructor(host: Host, board: Board) {
    super()
    this.#host = host
    this.#board = board
  }

  u8(where: Where, value?: number): number {
    return Number(this.#integer(where, 1, value))
  }

  u16(where: Where, value?: number): number {
    return Number(this.#integer(where, 2, value))
  }

  u32(where: Where, value?: number): number {
    return Number(this.#integer(where, 4, value))
  }

  u64(where: Where, value?: number | bigint): bigint {
    return this.#integer(where, 8, value)
  }

  i8(where: Where, value?: number): number {
    return Number(BigInt.asIntN(8, this.#integer(where, 1, value)))
  }

  i16(where: Where, value?: number): number {
    return Number(BigInt.asIntN(16, this.#integer(where, 2, value)))
  }

  i32(where: Where, value?: number): number {
    return Number(BigInt.asIntN(32, this.#integer(where, 4, value)))
  }

  i64(where: Where, value?: number | bigint): bigint {
    return BigInt.asIntN(64, this.#integer(where, 8, value))
  }

  f32(where: Where, value?: number): number {
    const view = new DataView(new ArrayBuffer(4))
    view.setFloat32(0, value ?? 0)
    view.setUint32(0, this.u32(where, value === undefined ? undefined : view.getUint32(0)))
    return view.getFloat32(0)
  }

  f64(where: Where, value?: number): number {
    const view = new DataView(new ArrayBuffer(8))
    view.setFloat64(0, value ?? 0)
    view.setBigUint64(0, this.u64(where, value === undefined ? undefined : view.getBigUint64(0)))
    return view.getFloat64(0)
  }

  read(where: Where, length?: number): Uint8Array {
    const { address, size } = resolvePlace(this.#board.image, where)
    if (length === undefined && size === 0) throw new TrsError(`The size of ${where} is not known. Give a length.`)
    if ((length ?? size) > LARGEST_READ) throw new TrsError(`At most ${LARGEST_READ >> 20} MB can be read at once.`)
    return this.#board.machine.readMemory(address, length ?? size)
  }

  write(where: Where, bytes: ArrayLike<number>): void {
    if (!('length' in bytes)) throw new TrsError("target.mem.write: 'bytes' must be an array or a Uint8Array.")
    this.#board.writeMemory(this.#board.address(where), Uint8Array.from(bytes))
  }

  string(where: Where, longest = 256): string {
    const address = this.#board.address(where)
    const bytes: number[] = []
    while (bytes.length < longest) {
      const byte = this.u8(offsetAddress(address, bytes.length))
      if (byte === 0) break
      bytes.push(byte)
    }
    return decodeUtf8(Uint8Array.from(bytes))
  }

  dump(where: Where, length?: number): Report {
    const { address, size } = resolvePlace(this.#board.image, where)
    const bytes = this.read(address, length ?? (size || 64))
    return Report.print(this.#host, (line) => {
      for (let at = 0; at < bytes.length; at += 16)
        line(dumpLine(offsetAddress(address, at), bytes.subarray(at, at + 16)))
    })
  }

  #integer(where: Where, size: number, value: number | bigint | undefined): bigint {
    const { machine } = this.#board
    const address = this.#board.address(where)
    const wide = new Uint8Array(8)
    const bytes = machine.littleEndian ? wide.subarray(0, size) : wide.subarray(8 - size)
    if (value === undefined) bytes.set(machine.readMemory(address, size))
    else {
      const bits = 8 * size
      if (value >= 2n ** BigInt(bits) || value < -(2 ** (bits - 1)))
        throw new TrsError(`${value} does not fit in ${bits} bits.`)
      viewOf(wide).setBigUint64(0, BigInt.asUintN(bits, BigInt(value)), machine.littleEndian)
      this.#board.writeMemory(address, bytes)
    }
    return viewOf(wide).getBigUint64(0, machine.littleEndian)
  }

  get [SCRIPT_NAME](): string {
    return 'target.mem'
  }

  [DISPLAY](): string {
    return "target.mem: u32(where) reads and u32(where, value) writes. See help('target.mem')."
  }
}

documentCommands(Memory.prototype, MEMORY_COMMANDS)
