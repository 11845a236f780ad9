import type { Encoding } from '../encoding.js'

/** An instruction that is being written out. */
export interface Instance extends Encoding {
  /** From itself or its IT block. */
  readonly condition: number
  readonly inItBlock: boolean
  /** The bits that the pattern marks with these letters, joined from the top. */
  field(letters: string): number
}

/**
 * A row of a table: a pattern, top bit first, then two spaces and the syntax. In the pattern 0 and 1 are fixed, `-` is
 * ignored and letters are fields. In the syntax `{d}` is a register, `{#i*4+1}` a number, `{S:|s}` a choice by a
 * field's value, `{to}` a branch's target, and any other name, as in `{shift}` or `{single dD}`, one of `OPERANDS`.
 */
export interface Form {
  readonly mask: number
  readonly value: number
  readonly pattern: string
  readonly syntax: string
}

export function formsOf(table: string): Form[] {
  const rows = table.split('\n').filter((row) => row.trim() !== '')
  return rows.map((row) => {
    const [spaced, syntax] = row.trim().split(/ {2,}/)
    const pattern = spaced.replaceAll(' ', '')
    const number = (digits: string): number => Number.parseInt(digits, 2) | 0
    return {
      mask: number(pattern.replace(/[01]/g, '1').replace(/[^1]/g, '0')),
      value: number(pattern.replace(/[^01]/g, '0')),
      pattern,
      syntax,
    }
  })
}

export function fieldOf({ pattern }: Form, word: number, letters: string): number {
  let value = 0
  for (const letter of letters) {
    for (let at = pattern.indexOf(letter); at >= 0; at = pattern.indexOf(letter, at + 1)) {
      value = 2 * value + ((word >>> (pattern.length - 1 - at)) & 1)
    }
  }
  return value
}
