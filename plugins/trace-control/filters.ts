// §6.3: filters, and the comparators that they use.
import { type Address, bitField, getField, toAddress } from '../../stdlib/index.js'
import { type DataAccess, type Ingress, ITYPE, joinHalves } from '../riscv/index.js'
import { bit, type RegisterLayout } from './component.js'

export const FILTER_COUNT = 4
export const COMPARATOR_COUNT = 4
export const filterOffset = (index: number): number => 0x400 + 0x20 * index
export const comparatorOffset = (index: number): number => 0x600 + 0x20 * index

const FILTER = {
  trTeFilterEnable: bit(0, 'The filter is on'),
  trTeFilterMatchPrivilege: bit(1, 'Match by privilege'),
  trTeFilterMatchEcause: bit(2, 'Match from a chosen exception to its return'),
  trTeFilterMatchInterrupt: bit(3, 'Match from an interrupt, or an exception, to its return'),
  trTeFilterMatchComp1: bit(4, 'Match by the first comparator'),
  trTeFilterComp1: bitField(6, 5, 'The first comparator'),
  trTeFilterMatchComp2: bit(8, 'Match by the second comparator'),
  trTeFilterComp2: bitField(10, 9, 'The second comparator'),
  trTeFilterMatchComp3: bit(12, 'Match by the third comparator'),
  trTeFilterComp3: bitField(14, 13, 'The third comparator'),
  trTeFilterMatchDtype: bit(24, 'Match by the kind of access'),
  trTeFilterMatchDsize: bit(25, 'Match by the size of the access'),
}
const MATCH_INST = {
  trTeFilterMatchChoicePrivilege: bitField(7, 0, 'A bit for each privilege'),
  trTeFilterMatchValueInterrupt: bit(8, 'Interrupts, not exceptions'),
}
const MATCH_DATA = {
  trTeFilterMatchChoiceDtype: bitField(15, 0, 'A bit for each dtype'),
  trTeFilterMatchChoiceDsize: bitField(23, 16, 'A bit for each dsize'),
}

export const COMPARATOR_INPUT = { iaddr: 0, context: 1, tval: 2, daddr: 3 } as const
export const COMPARE = {
  equal: 0,
  'not-equal': 1,
  below: 2,
  'at-most': 3,
  above: 4,
  'at-least': 5,
  special: 6,
  always: 7,
} as const
export const MATCH_MODE = { primary: 0, both: 1, 'not-both': 2, latch: 3 } as const
const names = (values: object): Record<number, string> => ({ ...Object.keys(values) })

const COMPARATOR = {
  trTeCompPInput: bitField(1, 0, 'Primary input', names(COMPARATOR_INPUT)),
  trTeCompSInput: bitField(3, 2, 'Secondary input', names(COMPARATOR_INPUT)),
  trTeCompPFunction: bitField(6, 4, 'Primary test; 6 is never, and primes the latch', names(COMPARE)),
  trTeCompSFunction: bitField(10, 8, 'Secondary test; 6 makes its value a mask', names(COMPARE)),
  trTeCompMatchMode: bitField(13, 12, 'How the two combine', names(MATCH_MODE)),
  trTeCompPNotify: bit(14, 'Report an instruction that meets the primary test'),
  trTeCompSNotify: bit(15, 'Report an instruction that meets the secondary test'),
}

const range = (length: number): number[] => Array.from({ length }, (_, at) => at)

export const FILTER_LAYOUT: readonly RegisterLayout[] = [
  ...range(FILTER_COUNT).flatMap((index) => {
    const [name, offset] = [`trTeFilter${index}`, filterOffset(index)]
    return [
      { name: `${name}Control`, offset, summary: `Filter ${index}`, fields: FILTER },
      { name: `${name}MatchInst`, offset: offset + 4, summary: 'Privileges and traps', fields: MATCH_INST },
      { name: `${name}MatchEcauseLow`, offset: offset + 8, summary: 'A bit for each exception cause' },
      { name: `${name}MatchData`, offset: offset + 0x18, summary: 'Kinds and sizes of access', fields: MATCH_DATA },
    ]
  }),
  ...range(COMPARATOR_COUNT).flatMap((index) => {
    const [name, offset] = [`trTeComp${index}`, comparatorOffset(index)]
    const matches = ['PmatchLow', 'PmatchHigh', 'SmatchLow', 'SmatchHigh'].map((part, at) => ({
      name: name + part,
      offset: offset + 0x10 + 4 * at,
      summary: `${at < 2 ? 'Primary' : 'Secondary'} value, ${at & 1 ? 'upper' : 'lower'} half`,
    }))
    return [{ name: `${name}Control`, offset, summary: `Comparator ${index}`, fields: COMPARATOR }, ...matches]
  }),
]

type Read = (offset: number) => number

function compare(test: number, value: Address, match: Address): boolean {
  if (test <= COMPARE['not-equal']) return (value === match) === (test === COMPARE.equal)
  if (test === COMPARE.below || test === COMPARE['at-least']) return value < match === (test === COMPARE.below)
  return test >= COMPARE.special || value > match === (test === COMPARE.above)
}

class Comparator {
  output = false
  notifies = false
  readonly #control: number
  readonly #primary: Address
  readonly #secondary: Address
  #latched: boolean

  constructor(read: Read, index: number, xlen: number) {
    const offset = comparatorOffset(index)
    const match = (at: number): Address => joinHalves(read(at), xlen === 32 ? 0 : read(at + 4) | 0)
    this.#control = read(offset)
    this.#primary = match(offset + 0x10)
    this.#secondary = match(offset + 0x18)
    this.#latched = this.#field('trTeCompPFunction') === COMPARE.special
  }

  get canNotify(): boolean {
    return this.#field('trTeCompPNotify') + this.#field('trTeCompSNotify') > 0
  }

  /** `inputs` is by COMPARATOR_INPUT. Only an instruction moves the latch, not its data access. */
  test(inputs: readonly (Address | undefined)[], isInstruction: boolean): void {
    const [primaryInput, secondaryInput] = [this.#field('trTeCompPInput'), this.#field('trTeCompSInput')]
    const [first, second] = [this.#field('trTeCompPFunction'), this.#field('trTeCompSFunction')]
    const masked = (value: Address): Address =>
      second === COMPARE.special ? toAddress(BigInt(value) & BigInt(this.#secondary)) : value
    const [a, b] = [inputs[primaryInput], inputs[secondaryInput]]
    const primary =
      first === COMPARE.always ||
      (first !== COMPARE.special && a !== undefined && compare(first, masked(a), masked(this.#primary)))
    const secondary = second >= COMPARE.special || (b !== undefined && compare(second, b, this.#secondary))
    const mode = this.#field('trTeCompMatchMode')
    if (mode === MATCH_MODE.primary) this.output = primary
    else if (mode !== MATCH_MODE.latch) this.output = (primary && secondary) === (mode === MATCH_MODE.both)
    else if (isInstruction) {
      this.output = this.#latched || primary
      this.#latched = this.output && !secondary
    }
    this.notifies =
      (primary && primaryInput === COMPARATOR_INPUT.iaddr && this.#field('trTeCompPNotify') === 1) ||
      (secondary && secondaryInput === COMPARATOR_INPUT.iaddr && this.#field('trTeCompSNotify') === 1)
  }

  #field(name: keyof typeof COMPARATOR): number {
    return getField(this.#control, COMPARATOR[name])
  }
}

class Filter {
  readonly comparators: readonly Comparator[]
  readonly #control: number
  readonly #instruction: number
  readonly #causes: number
  readonly #data: number
  /** How many traps deep the hart is, counted from one that matched. */
  #depth = 0
  #inTrap = false

  constructor(read: Read, index: number, comparators: readonly Comparator[]) {
    const offset = filterOffset(index)
    this.#control = read(offset)
    this.#instruction = read(offset + 4)
    this.#causes = read(offset + 8)
    this.#data = read(offset + 0x18)
    this.comparators = (['1', '2', '3'] as const)
      .filter((n) => this.#asks(`trTeFilterMatchComp${n}`))
      .map((n) => comparators[getField(this.#control, FILTER[`trTeFilterComp${n}`])])
  }

  /** A matching trap's own record passes, and so does its mret. */
  follow({ itype, cause }: Ingress): void {
    if (itype === ITYPE.exception || itype === ITYPE.interrupt) {
      const isInterrupt = itype === ITYPE.interrupt
      const wantsInterrupt = getField(this.#instruction, MATCH_INST.trTeFilterMatchValueInterrupt) === 1
      const kindFits = this.#asks('trTeFilterMatchInterrupt') ? isInterrupt === wantsInterrupt : !isInterrupt
      const causeFits = !this.#asks('trTeFilterMatchEcause') || (this.#causes >> cause) & 1
      if (this.#depth > 0 || (kindFits && causeFits)) this.#depth++
    }
    this.#inTrap = this.#depth > 0
    if (itype === ITYPE.trapReturn && this.#inTrap) this.#depth--
  }

  matches(privilege: number, access: DataAccess | undefined): boolean {
    if (!this.#asks('trTeFilterEnable') || !this.comparators.every(({ output }) => output)) return false
    if (this.#asks('trTeFilterMatchPrivilege') && !((this.#instruction >> privilege) & 1)) return false
    if ((this.#asks('trTeFilterMatchEcause') || this.#asks('trTeFilterMatchInterrupt')) && !this.#inTrap) return false
    if (access && this.#asks('trTeFilterMatchDtype') && !((this.#data >> access.dtype) & 1)) return false
    return !access || !this.#asks('trTeFilterMatchDsize') || ((this.#data >> (16 + access.dsize)) & 1) === 1
  }

  #asks(name: keyof typeof FILTER): boolean {
    return getField(this.#control, FILTER[name]) === 1
  }
}

/** The filters as they were programmed when it was made. An empty choice of filters lets everything pass. */
export class FilterUnit {
  readonly #forInstructions: readonly Filter[]
  readonly #forData: readonly Filter[]
  readonly #filters: readonly Filter[]
  readonly #comparators: readonly Comparator[]
  readonly #inputs: (Address | undefined)[] = [0, 0, 0, 0]
  #privilege = 0

  constructor(read: Read, xlen: number, instructionFilters: number, dataFilters: number) {
    const comparators = range(COMPARATOR_COUNT).map((index) => new Comparator(read, index, xlen))
    const filters = range(FILTER_COUNT).map((index) => new Filter(read, index, comparators))
    const chosen = (mask: number): Filter[] => filters.filter((_, index) => (mask >> index) & 1)
    this.#forInstructions = chosen(instructionFilters)
    this.#forData = chosen(dataFilters)
    this.#filters = chosen(instructionFilters | dataFilters)
    this.#comparators = comparators.filter(
      (one) => one.canNotify || this.#filters.some((filter) => filter.comparators.includes(one)),
    )
  }

  get isIdle(): boolean {
    return this.#filters.length + this.#comparators.length === 0
  }

  /** It sets the record's `notify` where a comparator asks for that. */
  passes(record: Ingress): boolean {
    const inputs = this.#inputs
    inputs[COMPARATOR_INPUT.iaddr] = record.iaddr
    inputs[COMPARATOR_INPUT.context] = record.context
    inputs[COMPARATOR_INPUT.tval] = record.itype === ITYPE.exception ? record.tval : undefined
    inputs[COMPARATOR_INPUT.daddr] = undefined
    this.#privilege = record.priv
    for (const comparator of this.#comparators) {
      comparator.test(inputs, true)
      record.notify ||= comparator.notifies && record.size > 0
    }
    for (const filter of this.#filters) filter.follow(record)
    return this.#any(this.#forInstructions, undefined)
  }

  passesData(access: DataAccess): boolean {
    this.#inputs[COMPARATOR_INPUT.daddr] = access.daddr
    for (const comparator of this.#comparators) comparator.test(this.#inputs, false)
    return this.#any(this.#forData, access)
  }

  #any(filters: readonly Filter[], access: DataAccess | undefined): boolean {
    return filters.length === 0 || filters.some((filter) => filter.matches(this.#privilege, access))
  }
}
