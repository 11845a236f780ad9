import { CONTROL } from './control.js'
import { type Definition, RC } from './definition.js'
import { FLOATING } from './floating.js'
import { INTEGER } from './integer.js'
import { MEMORY } from './memory.js'

/** Every RCPU instruction (Table 3-19). */
export const INSTRUCTIONS: readonly Definition[] = [...INTEGER, ...MEMORY, ...FLOATING, ...CONTROL]

/** The bits of a word that choose its instruction. The core discards reserved fields (§3.13.2). */
function keyOf(word: number): number {
  const opcode = word >>> 26
  if (opcode === 16 || opcode === 18) return (opcode << 11) | (word & 3)
  if (opcode >= 20 && opcode <= 23) return (opcode << 11) | (word & RC)
  const isAForm = opcode === 59 || (opcode === 63 && word & 0x20)
  return (opcode << 11) | (isAForm ? word & 0x3f : opcode === 19 || opcode === 31 || opcode === 63 ? word & 0x7ff : 0)
}

const BY_KEY = new Map(INSTRUCTIONS.map((definition) => [keyOf(definition.opcode), definition]))

/** Undefined for an illegal or unimplemented instruction. */
export function definitionOf(word: number): Definition | undefined {
  return BY_KEY.get(keyOf(word)) ?? BY_KEY.get(keyOf(word & ~RC))
}

export const SPR = {
  XER: 1,
  LR: 8,
  CTR: 9,
  DSISR: 18,
  DAR: 19,
  DEC: 22,
  SRR0: 26,
  SRR1: 27,
  EIE: 80,
  EID: 81,
  NRI: 82,
  TBL: 268,
  TBU: 269,
  SPRG0: 272,
  TBL_WRITE: 284,
  TBU_WRITE: 285,
  PVR: 287,
  FPECR: 1022,
} as const

export function sprOf(word: number): number {
  return ((word >>> 16) & 31) | ((word >>> 6) & 0x3e0)
}
