import { A32, bits, type Encoding, LR, matches, PC, registersIn } from './encoding.js'

/** One transfer of an instruction, as data trace counts them: a word at most. */
export interface Transfer {
  readonly direction: 'load' | 'store'
  /** In bytes. */
  readonly size: 1 | 2 | 4
  /** The core register; undefined for a coprocessor's or a status register. */
  readonly register: number | undefined
  /** It moves a value to or from a coprocessor, and so has no address. */
  readonly coprocessor?: true
  /** A store that can fail. */
  readonly exclusive?: true
}

type Registers = readonly (number | undefined)[]

const NONE: readonly Transfer[] = []
const bit = (word: number, at: number): boolean => ((word >>> at) & 1) === 1

function each(loads: boolean, size: Transfer['size'], registers: Registers, marks?: Partial<Transfer>): Transfer[] {
  return registers.map((register) => ({ direction: loads ? 'load' : 'store', size, register, ...marks }))
}

const unnamed = (count: number): Registers => Array.from({ length: count }, () => undefined)

function exclusive(loads: boolean, size: Transfer['size'], registers: Registers): Transfer[] {
  return each(loads, size, registers, loads ? undefined : { exclusive: true })
}

/** The same in A32 and T32. Only VFP tells how many words it moves; any other coprocessor is taken to move one. */
function coprocessorTransfers(word: number): readonly Transfer[] {
  const loads = bit(word, 20)
  const register = bits(word, 15, 12)
  if (matches(word, 0x0f000010, 0x0e000010)) return each(loads, 4, [register], { coprocessor: true })
  if (matches(word, 0x0fe00000, 0x0c400000))
    return each(loads, 4, [register, bits(word, 19, 16)], { coprocessor: true })
  if (!matches(word, 0x0e000000, 0x0c000000) || matches(word, 0x01a00000, 0)) return NONE
  if (!matches(word, 0x0e00, 0x0a00)) return each(loads, 4, unnamed(1))
  const isSingleRegister = matches(word, 0x01200000, 0x01000000)
  return each(loads, 4, unnamed(isSingleRegister ? 1 + bits(word, 8, 8) : word & (bit(word, 8) ? 0xfe : 0xff)))
}

/** VLDn and VSTn. The count is not worked out, so one stands for all. */
const neonTransfers = (word: number): Transfer[] => each(bit(word, 21), 4, unnamed(1))

function a32Transfers(word: number): readonly Transfer[] {
  const loads = bit(word, 20)
  const register = bits(word, 15, 12)
  if (matches(word, 0x0c000000, 0x0c000000)) return coprocessorTransfers(word)
  if (word >>> 28 === 15) {
    if (matches(word, 0x0f100000, 0x04000000)) return neonTransfers(word)
    if (matches(word, 0x0e500000, 0x08100000)) return each(true, 4, [PC, undefined])
    return matches(word, 0x0e500000, 0x08400000) ? each(false, 4, [LR, undefined]) : NONE
  }
  if (matches(word, 0x0e000000, 0x08000000)) return each(loads, 4, registersIn(word))
  if (matches(word, 0x0c000000, 0x04000000)) {
    return matches(word, 0x02000010, 0x02000010) ? NONE : each(loads, bit(word, 22) ? 1 : 4, [register])
  }
  if (!matches(word, 0x0e000090, 0x00000090)) return NONE
  const operation = bits(word, 6, 5)
  if (operation === 1) return each(loads, 2, [register])
  if (operation > 1) {
    return loads ? each(true, operation === 2 ? 1 : 2, [register]) : each(operation === 2, 4, [register, register + 1])
  }
  if (matches(word, 0x01b00000, 0x01000000)) {
    const size = bit(word, 22) ? 1 : 4
    return [...each(true, size, [register]), ...each(false, size, [word & 15])]
  }
  if (!matches(word, 0x01800000, 0x01800000)) return NONE
  const first = loads ? register : word & 15
  const form = bits(word, 22, 21)
  return exclusive(loads, ([4, 4, 1, 2] as const)[form], form === 1 ? [first, first + 1] : [first])
}

function narrowTransfers(word: number): readonly Transfer[] {
  const loads = bit(word, 11)
  const low = [word & 7]
  switch (word >> 12) {
    case 4:
      return loads ? each(true, 4, [bits(word, 10, 8)]) : NONE
    case 5:
      return each(bits(word, 11, 9) >= 3, ([4, 2, 1, 1, 4, 2, 1, 2] as const)[bits(word, 11, 9)], low)
    case 6:
      return each(loads, 4, low)
    case 7:
      return each(loads, 1, low)
    case 8:
      return each(loads, 2, low)
    case 9:
      return each(loads, 4, [bits(word, 10, 8)])
    case 11:
      if (!matches(word, 0x0600, 0x0400)) return NONE
      return each(loads, 4, registersIn((word & 0xff) | (bits(word, 8, 8) << (loads ? PC : LR))))
    case 12:
      return each(loads, 4, registersIn(word & 0xff))
    default:
      return NONE
  }
}

function wideTransfers(word: number): readonly Transfer[] {
  const loads = bit(word, 20)
  const register = bits(word, 15, 12)
  const pair = [register, bits(word, 11, 8)]
  if (matches(word, 0xec000000, 0xec000000)) return coprocessorTransfers(word)
  if (matches(word, 0xfe400000, 0xe8000000)) {
    const isReturnState = bit(word, 24) === bit(word, 23)
    return each(loads, 4, isReturnState ? [loads ? PC : LR, undefined] : registersIn(word))
  }
  if (matches(word, 0xffe00000, 0xe8400000)) return exclusive(loads, 4, [register])
  if (matches(word, 0xffe00000, 0xe8c00000)) {
    const size = ([1, 2, 4, 4] as const)[bits(word, 5, 4)]
    if (!bit(word, 6)) return each(loads, size, [bit(word, 7) ? register : PC])
    return exclusive(loads, size, bits(word, 5, 4) === 3 ? pair : [register])
  }
  if (matches(word, 0xfe400000, 0xe8400000)) return each(loads, 4, pair)
  if (matches(word, 0xff100000, 0xf9000000)) return neonTransfers(word)
  if (!matches(word, 0xfe000000, 0xf8000000)) return NONE
  const size = ([1, 2, 4, undefined] as const)[bits(word, 22, 21)]
  const isPreload = loads && register === PC && size !== 4
  return size === undefined || isPreload ? NONE : each(loads, size, [register])
}

/** The transfers that an instruction makes if it passes its condition, in rising address order. */
export function transfersOf({ mode, size, word }: Encoding): readonly Transfer[] {
  if (mode === A32) return a32Transfers(word)
  return size === 2 ? narrowTransfers(word) : wideTransfers(word)
}
