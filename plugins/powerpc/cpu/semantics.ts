// Turns the table's `code` into JavaScript, for the interpreter and the translator alike.
import { HIGH_WORD, LOW_WORD } from '../float/fpu.js'
import type { Definition } from '../isa/definition.js'
import { sprOf } from '../isa/table.js'
import type { Cpu } from './cpu.js'
import { SLOT } from './state.js'

function rotateMask(begin: number, end: number): number {
  const from = -1 >>> begin
  const to = -1 << (31 - end)
  return begin <= end ? from & to : from | to
}

/** The fields of an instruction word, by the names that `code` uses. */
const FIELDS: Readonly<Record<string, (word: number) => number>> = {
  D: (word) => (word >>> 21) & 31,
  A: (word) => (word >>> 16) & 31,
  B: (word) => (word >>> 11) & 31,
  C: (word) => (word >>> 6) & 31,
  SIMM: (word) => (word << 16) >> 16,
  UIMM: (word) => word & 0xffff,
  MASK: (word) => rotateMask((word >>> 6) & 31, (word >>> 1) & 31),
  crfD: (word) => (word >>> 23) & 7,
  crfS: (word) => (word >>> 18) & 7,
  CRM: (word) => (word >>> 12) & 255,
  FM: (word) => (word >>> 17) & 255,
  IMM: (word) => (word >>> 12) & 15,
  SPR: sprOf,
  LI: (word) => ((word << 6) >> 6) & ~3,
  BD: (word) => ((word << 16) >> 16) & ~3,
}

const FIELD_NAME = new RegExp(`\\b(${Object.keys(FIELDS).join('|')})\\b`, 'g')

/** The upper half of an unsigned product. The double is off by far less than 2^31. */
function multiplyHigh(a: number, b: number): number {
  return (((a >>> 0) * (b >>> 0) - (Math.imul(a, b) >>> 0)) / 2 ** 32 + 0.5) | 0
}

function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) | (word >>> 24)
}

/** Registers become array elements. Fields, `PC` and memory accesses are left for the caller. */
export function expandRegisters(code: string): string {
  return code
    .replace(/\brA0\b/g, '(A===0?0:rA)')
    .replace(/\br([DSAB])\b/g, (_all, field) => `r[${field === 'S' ? 'D' : field}]`)
    .replace(/\bCRBIT\((\w)\)/g, '((CR($1>>2)>>(3-($1&3)))&1)')
    .replace(/\bCR\(([^()]*)\)/g, `r[${SLOT.CR}+($1)]`)
    .replace(/\b(LR|CTR|SO|OV|CA|RESERVED)\b/g, (name) => `r[${SLOT[name as keyof typeof SLOT]}]`)
    .replace(
      /\b(HIGH|LOW)\((\w)\)/g,
      (_all, half, field) => `words[2*${field}+${half === 'HIGH' ? HIGH_WORD : LOW_WORD}]`,
    )
}

export function fieldsUsed(code: string): string[] {
  return [...new Set(code.match(FIELD_NAME))]
}

export function fieldValue(name: string, word: number): number {
  return FIELDS[name](word)
}

/** The code of one instruction word, with its fields as literals. */
export function withFields(code: string, word: number, address: number): string {
  return code.replace(FIELD_NAME, (name) => `(${fieldValue(name, word)})`).replace(/\bPC\b/g, `(${address | 0})`)
}

export function addressCode({ access }: Definition): string {
  return access ? `const ea=(${access.address})|0;` : ''
}

/** Compiles `body`, a function's text, with the names that expanded code needs and `more` in scope. */
export function compile<T>(cpu: Cpu, body: string, more: Readonly<Record<string, unknown>> = {}): T {
  const { r, fpu } = cpu
  const scope = { cpu, r, fpu, words: fpu.words, imul: Math.imul, clz32: Math.clz32, multiplyHigh, swapBytes, ...more }
  // As constants, V8 can build the arrays' addresses into the machine code.
  return new Function('scope', `'use strict';const{${Object.keys(scope)}}=scope;return ${body}`)(scope)
}
