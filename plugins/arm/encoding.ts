/** The values of `mode` in the flow engine. */
export const A32 = 0
export const T32 = 1

export const SP = 13
export const LR = 14
export const PC = 15

/** The condition code that always passes. */
export const ALWAYS = 14

/** One instruction as fetched. A 32-bit T32 instruction has its first halfword on top, as the manual draws it. */
export interface Encoding {
  readonly mode: number
  readonly size: 2 | 4
  readonly word: number
}

export function bits(word: number, high: number, low: number): number {
  return (word >>> low) & ((2 << (high - low)) - 1)
}

export function signed(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width)
}

export function matches(word: number, mask: number, value: number): boolean {
  return (word & mask) === (value | 0)
}

export function startsWideT32(halfword: number): boolean {
  return halfword >= 0xe800
}

export function halfwordAt(bytes: Uint8Array, at: number, bigEndian: boolean): number {
  return bigEndian ? (bytes[at] << 8) | bytes[at + 1] : bytes[at] | (bytes[at + 1] << 8)
}

/** Undefined if `bytes` holds less than a whole instruction. */
export function fetchEncoding(bytes: Uint8Array, mode: number, bigEndian = false): Encoding | undefined {
  if (bytes.length < 2) return undefined
  const first = halfwordAt(bytes, 0, bigEndian)
  if (mode === T32 && !startsWideT32(first)) return { mode, size: 2, word: first }
  if (bytes.length < 4) return undefined
  const second = halfwordAt(bytes, 2, bigEndian)
  return { mode, size: 4, word: (mode === T32 || bigEndian ? (first << 16) | second : (second << 16) | first) >>> 0 }
}

/** The numbers of the set bits, rising. */
export function registersIn(list: number): number[] {
  return Array.from({ length: 16 }, (_, register) => register).filter((register) => (list >> register) & 1)
}
