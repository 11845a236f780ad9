import { fieldOf } from '../../../stdlib/index.js'
import { LOGICAL_OP } from './codes.js'
import { PAIR } from './registers.js'

const FIXED_TABLES: Readonly<Record<number, number>> = {
  [LOGICAL_OP.or]: 0xee,
  [LOGICAL_OP.and]: 0x88,
  [LOGICAL_OP.nor]: 0x11,
}

/** Codes from 32 up name nothing. */
const bitOf = (code: number): number => (code < 32 ? 1 << code : 0)

/** An event-action pair, decoded from its register. */
export class Pair {
  readonly next: number
  /** Bits by action code, and by custom line. */
  readonly actions: number
  readonly custom: number
  readonly #event0: number
  readonly #event1: number
  readonly #event2: number
  readonly #table: number

  constructor(value: bigint) {
    const field = (name: keyof typeof PAIR): number => fieldOf(value, PAIR[name])
    const actions = [field('Action0'), field('Action1'), field('Action2'), field('Action3')]
    this.next = field('DestNode')
    this.actions = actions.reduce((bits, code) => bits | bitOf(code), 0) & ~1
    this.custom =
      (field('CustomAction0Enable') << field('CustomAction0')) |
      (field('CustomAction1Enable') << field('CustomAction1'))
    this.#event0 = bitOf(field('EventType0'))
    this.#event1 = bitOf(field('EventType1'))
    this.#event2 = bitOf(field('EventType2'))
    this.#table = FIXED_TABLES[field('LogicalOp')] ?? field('Udf')
  }

  fires(events: number): boolean {
    const row = (events & this.#event0 ? 1 : 0) | (events & this.#event1 ? 2 : 0) | (events & this.#event2 ? 4 : 0)
    return ((this.#table >> row) & 1) === 1
  }
}
