import type { InstructionInfo } from '../../stdlib/index.js'
import { A32, ALWAYS, bits, type Encoding, LR, matches, PC, SP, signed, T32 } from './encoding.js'

/** How an instruction writes the PC. */
export interface Branch {
  readonly kind: 'direct' | 'indirect'
  readonly link: InstructionInfo['link']
  readonly target?: number
  readonly targetMode?: number
}

const direct = (target: number, targetMode: number, link: Branch['link'] = 'none'): Branch => ({
  kind: 'direct',
  link,
  target: target >>> 0,
  targetMode,
})
const indirect = (link: Branch['link'] = 'none'): Branch => ({ kind: 'indirect', link })
const returnIf = (returns: boolean): Branch => indirect(returns ? 'return' : 'none')

function a32Branch(word: number, address: number): Branch | undefined {
  const target = address + 8 + (signed(word, 24) << 2)
  const base = bits(word, 19, 16)
  if (word >>> 28 === 15) {
    if (matches(word, 0x0e000000, 0x0a000000)) return direct(target + (bits(word, 24, 24) << 1), T32, 'call')
    return matches(word, 0x0e500000, 0x08100000) ? indirect('exception-return') : undefined
  }
  if (matches(word, 0x0e000000, 0x0a000000)) return direct(target, A32, word & 0x01000000 ? 'call' : 'none')
  if (matches(word, 0x0ff000f0, 0x01200030)) return indirect('call')
  if (matches(word, 0x0ff000f0, 0x01200010) || matches(word, 0x0ff000f0, 0x01200020))
    return returnIf((word & 15) === LR)
  if (matches(word, 0x0ff000f0, 0x01600060)) return indirect('exception-return')
  if (matches(word, 0x0e108000, 0x08108000)) {
    // APCS frames return with `ldmdb fp, {…, sp, pc}`.
    return word & 0x00400000 ? indirect('exception-return') : returnIf(base === SP || (word & (1 << SP)) !== 0)
  }
  if (bits(word, 15, 12) !== PC) return undefined
  if (matches(word, 0x0c500000, 0x04100000) && !matches(word, 0x02000010, 0x02000010)) return returnIf(base === SP)
  const isDataProcessing =
    matches(word, 0x0c000000, 0) && !matches(word, 0x01800000, 0x01000000) && !matches(word, 0x02000090, 0x00000090)
  if (!isDataProcessing) return undefined
  return word & 0x00100000 ? indirect('exception-return') : returnIf(matches(word, 0x0fe00fff, 0x01a0000e))
}

/** A bit for each top nibble that a 16-bit branch can have. */
const NARROW_GROUPS = (1 << 0x4) | (1 << 0xb) | (1 << 0xd) | (1 << 0xe)

function narrowBranch(word: number, address: number): Branch | undefined {
  const pc = address + 4
  if (matches(word, 0xf000, 0xd000))
    return bits(word, 11, 8) < ALWAYS ? direct(pc + (signed(word, 8) << 1), T32) : undefined
  if (matches(word, 0xf800, 0xe000)) return direct(pc + (signed(word, 11) << 1), T32)
  if (isCompareAndBranch(word)) return direct(pc + (bits(word, 9, 9) << 6) + (bits(word, 7, 3) << 1), T32)
  if (matches(word, 0xff80, 0x4780)) return indirect('call')
  if (matches(word, 0xff80, 0x4700) || matches(word, 0xff87, 0x4687)) return returnIf(bits(word, 6, 3) === LR)
  if (matches(word, 0xff87, 0x4487)) return indirect()
  return matches(word, 0xff00, 0xbd00) ? indirect('return') : undefined
}

const isWideConditionalBranch = (word: number): boolean =>
  matches(word, 0xf800d000, 0xf0008000) && bits(word, 25, 22) < ALWAYS

function wideBranch(word: number, address: number): Branch | undefined {
  const [sign, j1, j2] = [bits(word, 26, 26), bits(word, 13, 13), bits(word, 11, 11)]
  const low = bits(word, 10, 0) << 1
  const pc = address + 4
  const base = bits(word, 19, 16)
  if (isWideConditionalBranch(word)) {
    return direct(pc + signed((sign << 20) | (j2 << 19) | (j1 << 18) | (bits(word, 21, 16) << 12) | low, 21), T32)
  }
  if (matches(word, 0xf8008000, 0xf0008000) && word & 0x5000) {
    const top = (sign << 2) | ((j1 ^ sign ^ 1) << 1) | (j2 ^ sign ^ 1)
    const offset = signed((top << 22) | (bits(word, 25, 16) << 12) | low, 25)
    if (word & 0x1000) return direct(pc + offset, T32, word & 0x4000 ? 'call' : 'none')
    return word & 1 ? undefined : direct((pc & ~3) + offset, A32, 'call')
  }
  if (matches(word, 0xfff0d000, 0xf3c08000) || matches(word, 0xfff000e0, 0xe8d00000)) return indirect()
  const isRfe = matches(word, 0xffd00000, 0xe8100000) || matches(word, 0xffd00000, 0xe9900000)
  if (isRfe || matches(word, 0xfff0d000, 0xf3d08000)) return indirect('exception-return')
  const loadsPc = matches(word, 0xfe508000, 0xe8108000) || matches(word, 0xff70f000, 0xf850f000)
  return loadsPc ? returnIf(base === SP) : undefined
}

/** Undefined for an instruction that does not write the PC. One that raises an exception, such as SVC, does not. */
export function branchOf({ mode, size, word }: Encoding, address: number): Branch | undefined {
  if (mode === A32) return a32Branch(word, address)
  if (size === 2) return (NARROW_GROUPS >> (word >> 12)) & 1 ? narrowBranch(word, address) : undefined
  // All but table branches and RFE have bit 15 set.
  return word & 0x8000 || word >>> 25 === 0x74 ? wideBranch(word, address) : undefined
}

/** CBZ or CBNZ. */
export function isCompareAndBranch(word: number): boolean {
  return matches(word, 0xfffff500, 0xb100)
}

/** The condition that the instruction itself holds. An IT block may give it another. */
export function ownCondition({ mode, size, word }: Encoding): number {
  if (mode === A32) return Math.min(word >>> 28, ALWAYS)
  if (size === 2) return matches(word, 0xf000, 0xd000) ? Math.min(bits(word, 11, 8), ALWAYS) : ALWAYS
  return isWideConditionalBranch(word) ? bits(word, 25, 22) : ALWAYS
}

/** Values of `InstructionInfo.tag`: instructions that are no branches, but that a PTM traces as waypoints. */
export const TAG = { ISB: 1, DATA_BARRIER: 2 } as const

export function barrierTag({ mode, word }: Encoding): number {
  if (mode === T32 && word >>> 24 !== 0xf3 && word >>> 24 !== 0xee) return 0
  const isBarrier = mode === A32 ? matches(word, 0xfff00000, 0xf5700000) : matches(word, 0xfff0d000, 0xf3b08000)
  const operation = bits(word, 7, 4)
  if (isBarrier) return operation === 6 ? TAG.ISB : operation === 4 || operation === 5 ? TAG.DATA_BARRIER : 0
  // Before ARMv7 the barriers were writes to CP15 c7.
  if (matches(word, 0x0fff0fff, 0x0e070f95)) return TAG.ISB
  return matches(word, 0x0fff0fdf, 0x0e070f9a) ? TAG.DATA_BARRIER : 0
}
