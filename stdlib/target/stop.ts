import { type Address, hex } from '../core/address.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { indented, wrapped } from '../core/table.js'
import { plural } from '../core/text.js'
import type { Breakpoint } from './breakpoints.js'
import type { HaltReason } from './machine.js'

const WORDS: Record<HaltReason, string> = {
  breakpoint: 'Breakpoint',
  watchpoint: 'Watchpoint',
  exception: 'Exception',
  until: 'Arrived',
  instructions: 'Stopped',
  clocks: 'Stopped',
  interrupted: 'Interrupted',
  crash: 'Crashed',
  stuck: 'Stuck',
  'buffer-full': 'Trace buffer full',
  exit: 'Ended',
  beginning: 'Back at the beginning',
}

export interface StopFacts {
  readonly reason: HaltReason
  readonly pc: Address
  /** `main+0x10`, or an empty string. */
  readonly symbol: string
  readonly detail: string
  readonly breakpoint: Breakpoint | undefined
  /** Since reset. */
  readonly instructions: number
  readonly clocks: number
}

/** Why and where the target stopped. */
export class Stop extends ScriptObject implements StopFacts {
  readonly reason: HaltReason
  readonly pc: Address
  readonly symbol: string
  readonly detail: string
  readonly breakpoint: Breakpoint | undefined
  readonly instructions: number
  readonly clocks: number
  readonly #code: readonly string[] | undefined

  /** `code` is undefined for a machine that runs none. */
  constructor(facts: StopFacts, code: readonly string[] | undefined) {
    super()
    this.reason = facts.reason
    this.pc = facts.pc
    this.symbol = facts.symbol
    this.detail = facts.detail
    this.breakpoint = facts.breakpoint
    this.instructions = facts.instructions
    this.clocks = facts.clocks
    this.#code = code
  }

  get #headline(): string {
    const what = WORDS[this.reason] + (this.breakpoint ? ` ${this.breakpoint.id}` : '')
    if (!this.#code) return `${what} after ${plural(this.clocks, 'clock')}.`
    // A GDB server counts neither clocks nor instructions.
    const ran = this.clocks > 0 ? ` after ${plural(this.instructions, 'instruction')}` : ''
    return `${what} at ${hex(this.pc)}${this.symbol && ` <${this.symbol}>`}${ran}.`
  }

  /** The cause in one paragraph. */
  get message(): string {
    return `${this.#headline} ${this.detail}`.trimEnd()
  }

  toJSON(): object {
    const pc = typeof this.pc === 'bigint' ? hex(this.pc) : this.pc
    return { ...this, pc, breakpoint: this.breakpoint?.id }
  }

  get [SCRIPT_NAME](): string {
    return 'A stop'
  }

  [DISPLAY](): string {
    return [this.#headline, ...indented(this.detail ? wrapped(this.detail, 76) : []), ...(this.#code ?? [])].join('\n')
  }
}
