// Comparators A-H and the AND-OR logic (§21.3.2), as functions of the registers.
import { type Field, getField } from '../../../stdlib/index.js'
import { COMPARE, DATA_SIZES, type DebugRegisterName, ICTRL, LCTRL1, LCTRL2 } from './fields.js'

/** A set of watchpoints is a number with these bits. */
export const WATCHPOINTS = ['IWP0', 'IWP1', 'IWP2', 'IWP3', 'LWP0', 'LWP1'] as const
export const LWP0 = 16

/** An aligned transfer on the L-bus. */
export interface Transfer {
  readonly address: number
  readonly size: number
  readonly write: boolean
  readonly value: number
}

/** Whether something from `first` to `last` can pass a comparator. */
function passes(type: number, first: number, last: number, reference: number): boolean {
  if (type === COMPARE.EQUAL) return first <= reference && reference <= last
  if (type === COMPARE.NOT_EQUAL) return reference < first || last < reference
  return type === COMPARE.LESS ? first < reference : type === COMPARE.GREATER && last > reference
}

/** The four ways in which LCTRL2 combines a pair of comparators. Each match is a set of byte lanes. */
const combine = (choice: number, first: number, second: number): boolean =>
  [first, second, first & second, first | second][choice] !== 0

interface DataComparator {
  readonly type: number
  readonly reference: number
  readonly size: number
  readonly signed: boolean
  /** The byte lanes that take part. Lane 0, the most significant, is bit 3. */
  readonly lanes: number
}

const laneBits = (lanes: number): number =>
  [0xff, 0xff00, 0xff0000, 0xff000000].reduce((all, byte, lane) => (lanes & (1 << lane) ? all | byte : all), 0)
const lanesOf = (offset: number, size: number): number => ((1 << size) - 1) << (4 - size - offset)

/** Gmatch or Hmatch: the lanes of each valid byte, half-word or word that matches. */
function matchData({ type, reference, size, signed, lanes }: DataComparator, transfer: Transfer): number {
  const offset = transfer.address & 3
  const bus = transfer.value << (8 * (4 - transfer.size - offset))
  const valid = lanesOf(offset, transfer.size)
  const counted = laneBits(lanes)
  let matches = 0
  for (let at = 0; size > 0 && at < 4; at += size) {
    const own = lanesOf(at, size)
    if ((own & valid) !== own || (own & lanes) === 0) continue
    const element = (word: number): number =>
      signed ? ((word & counted) << (8 * at)) >> (32 - 8 * size) : ((word & counted) << (8 * at)) >>> (32 - 8 * size)
    if (passes(type, element(bus), element(bus), element(reference))) matches |= own
  }
  return matches
}

interface LoadStoreWatchpoint {
  readonly bit: number
  /** Each of these is undefined where the watchpoint does not care. */
  readonly instruction: number | undefined
  readonly address: number | undefined
  readonly data: number | undefined
}

/** The logic as the registers set it up at one moment. */
export class Comparators {
  readonly watchesInstructions: boolean
  readonly watchesAccesses: boolean
  readonly #instruction: readonly { type: number; reference: number }[]
  readonly #selections: readonly number[]
  readonly #address: readonly { type: number; reference: number; direction: number }[]
  readonly #data: readonly DataComparator[]
  readonly #loadStore: readonly LoadStoreWatchpoint[]

  constructor(values: Readonly<Record<DebugRegisterName, number>>) {
    const i = (field: Field): number => getField(values.ICTRL, field)
    const l = (field: Field): number => getField(values.LCTRL1, field)
    const w = (name: string): number => getField(values.LCTRL2, LCTRL2[name])
    this.#instruction = (['A', 'B', 'C', 'D'] as const).map((n) => ({
      type: i(ICTRL[`CT${n}`]),
      reference: values[`CMP${n}`],
    }))
    this.#selections = [ICTRL.IWP0, ICTRL.IWP1, ICTRL.IWP2, ICTRL.IWP3].map(i)
    this.#address = (['E', 'F'] as const).map((n) => ({
      type: l(LCTRL1[`CT${n}`]),
      reference: values[`CMP${n}`],
      direction: l(LCTRL1[`CRW${n}`]),
    }))
    this.#data = (['G', 'H'] as const).map((n) => ({
      type: l(LCTRL1[`CT${n}`]),
      reference: values[`CMP${n}`],
      size: DATA_SIZES[l(LCTRL1[`CS${n}`])] ?? 0,
      signed: l(LCTRL1[`SUS${n}`]) === 1,
      lanes: l(LCTRL1[`C${n}BMSK`]) ^ 15,
    }))
    this.#loadStore = [0, 1]
      .filter((n) => w(`LW${n}EN`))
      .map((n) => {
        const choice = (event: string): number | undefined => (w(`LW${n}${event}DC`) ? w(`LW${n}${event}`) : undefined)
        return { bit: LWP0 << n, instruction: choice('IA'), address: choice('LA'), data: choice('LD') }
      })
    this.watchesInstructions = this.#selections.some((selection) => selection >= 2)
    this.watchesAccesses = this.#loadStore.length > 0
  }

  /** The instruction watchpoints that a fetch raises (Table 21-6). */
  matchInstruction(address: number): number {
    const [a, b, c, d] = this.#instruction.map(({ type, reference }) => passes(type, address, address, reference))
    const [s0, s1, s2, s3] = this.#selections
    const pick = (selection: number, alone: boolean, paired: boolean): number =>
      Number(selection === 3 ? paired : selection === 2 && alone)
    return pick(s0, a, a && b) | (pick(s1, b, a || b) << 1) | (pick(s2, c, c && d) << 2) | (pick(s3, d, c || d) << 3)
  }

  /** The load/store watchpoints that a transfer raises (Table 21-8), given its instruction's watchpoints. */
  matchTransfer(transfer: Transfer, instruction: number): number {
    let raised = 0
    for (const watchpoint of this.#loadStore) {
      if (watchpoint.instruction !== undefined && !(instruction & (1 << watchpoint.instruction))) continue
      if (watchpoint.address !== undefined && !this.#matchAddress(watchpoint, transfer)) continue
      if (
        watchpoint.data === undefined ||
        combine(watchpoint.data, matchData(this.#data[0], transfer), matchData(this.#data[1], transfer))
      ) {
        raised |= watchpoint.bit
      }
    }
    return raised
  }

  /** Whether an instruction that raises no watchpoint itself could raise one by an access from `first` to `last`. */
  watchesRange(first: number, last: number): boolean {
    const [e, f] = this.#address.map(({ type, reference }) =>
      Number(type === COMPARE.NOT_EQUAL || passes(type, first, last, reference)),
    )
    return this.#loadStore.some(
      ({ instruction, address }) => instruction === undefined && (address === undefined || combine(address, e, f)),
    )
  }

  /**
   * §21.3.1.2 masks the low address bits by the size of the access. For "greater than" and "less than" it does not
   * say how. Here an access passes if any byte that it covers does, or any half-word where the data is compared in
   * half-words or words. That gives the detections of §21.3.1.3, the false ones too.
   */
  #matchAddress({ address: choice = 0, data }: LoadStoreWatchpoint, { address, size, write }: Transfer): boolean {
    const inHalfWords = data !== undefined && this.#data[data === 1 ? 1 : 0].size > 1
    const [e, f] = this.#address.map(({ type, reference, direction }) => {
      const last = address + size - (inHalfWords && size > 1 && type === COMPARE.GREATER ? 2 : 1)
      return Number((direction < 2 || write === (direction === 3)) && passes(type, address, last, reference))
    })
    return combine(choice, e, f)
  }
}
