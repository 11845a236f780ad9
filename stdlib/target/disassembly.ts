import { type Address, hexDigits, offsetAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { LONGEST_INSTRUCTION } from '../flow/instruction-set.js'
import type { Image } from '../image/image.js'
import type { Machine } from './machine.js'

export interface CodeLine {
  readonly address: Address
  readonly size: number
  readonly symbol: string
  readonly text: string
}

/** As many bytes of an instruction as there are before memory ends. */
function fetch(machine: Machine, address: Address): Uint8Array | undefined {
  for (const length of [LONGEST_INSTRUCTION, 4, 2]) {
    try {
      return machine.readMemory(address, length)
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
    }
  }
  return undefined
}

/** Up to `count` instructions from the target's memory. */
export function codeLines(machine: Machine, image: Image, from: Address, count: number): CodeLine[] {
  const { instructionSet, mode = 0 } = machine
  const lines: CodeLine[] = []
  for (let address = from; lines.length < count; ) {
    const bytes = fetch(machine, address)
    const size = bytes && instructionSet.classify(bytes, address, mode)?.size
    if (!bytes || !size) break
    const text = instructionSet.disassemble(bytes, address, mode, (target) => image.describe(target))
    lines.push({ address, size, symbol: image.symbolize(address), text })
    address = offsetAddress(address, size)
  }
  return lines
}

export function codeLineText({ address, symbol, text }: CodeLine, pc: Address): string {
  return `${address === pc ? '=>' : '  '} ${hexDigits(address)}  ${symbol.padEnd(22)}  ${text}`
}
