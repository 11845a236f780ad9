import {
  type AccessCondition,
  type AddressRange,
  type ExecCondition,
  fieldSummary,
  hex,
  type RegisterWrite,
  ResourceError,
  TrsError,
  withFields,
} from '../../../stdlib/index.js'
import type { RegisterBank } from '../../coresight-model/index.js'
import { eventOf, eventText, NEVER, RESOURCE, SIZES } from '../etm/events.js'
import { ACCESS, ETMACTR, VALUE_TEST } from '../etm/fields.js'

export const LARGEST_COUNT = 0x10000

/** Whether a comparator alone decides the condition. The ETM compares data only for equality. */
export function isExact({ outside, range, ...condition }: ExecCondition | AccessCondition): boolean {
  const value = condition.kind === 'access' ? condition.value : undefined
  return !outside && (!value || (value.min === value.max && sizeOf(range) === value.size))
}

const sizeOf = ({ first, last }: AddressRange): number => Number(last) - Number(first) + 1

/**
 * A set of ETM resources that are taken together and given back together. Whatever still has its reset value is free.
 * They are taken from the top, to leave the low numbers to scripts that write registers themselves.
 */
export class Allocation {
  readonly resources: string[] = []
  readonly writes: RegisterWrite[] = []
  readonly #bank: RegisterBank

  constructor(bank: RegisterBank) {
    this.#bank = bank
  }

  /** Returns the resource that is active for the cycle in which the condition's addresses match. */
  comparator(condition: ExecCondition | AccessCondition): number {
    const { range } = condition
    if (range.last > 0xffffffff) throw new TrsError(`${hex(range.last)} is beyond the 32 bits that an ETM compares.`)
    if (condition.kind === 'exec') {
      if (range.first === range.last && !condition.outside)
        return this.#single(range, { Type: ACCESS.execute, Size: 1 })
      return this.range(range, { Type: ACCESS.execute, Size: 1, Exact: Number(!condition.outside) })
    }
    const { value } = condition
    const Type = ACCESS[condition.access]
    if (!value || !isExact(condition)) return this.range(range, { Type, Exact: 1 })
    const resource = this.#single(range, { Type, Size: value.size - 1, Value: VALUE_TEST.equal })
    // The value stands in every lane (§2.8.3).
    const lanes = (((value.min ?? 0) >>> 0) % 256 ** value.size) * (0xffffffff / (256 ** value.size - 1))
    this.resources.push(`data comparator ${resource + 1}`)
    this.write(`ETMDCVR${resource + 1}`, lanes, `the value ${value.min}`)
    return resource
  }

  range({ first, last }: AddressRange, access: Partial<Record<keyof typeof ETMACTR, number>>): number {
    const pair = this.#freePair()
    this.resources.push(`address range comparator ${pair + 1}`)
    this.#address(2 * pair, Number(first), 'from here', access)
    this.#address(2 * pair + 1, Math.min(Number(last) + 1, 0xffffffff), 'up to here', access)
    return RESOURCE.ARC + pair
  }

  get hasFreeCounter(): boolean {
    return this.#free(SIZES.counters, (at) => this.#isCounterFree(at)) !== undefined
  }

  /** The counter is at zero once `count - 1` matches have been seen. `reload` is given the counter's own resource. */
  counter(count: number, enable: number, reload: (counter: number) => number): number {
    const index = this.#take('counter', SIZES.counters, (at) => this.#isCounterFree(at))
    this.resources.push(`counter ${index + 1}`)
    this.write(`ETMCNTRLDVR${index + 1}`, count - 1, `at zero after ${count - 1} matches`)
    this.write(`ETMCNTVR${index + 1}`, count - 1, 'the count so far')
    this.event(`ETMCNTENR${index + 1}`, enable)
    this.event(`ETMCNTRLDEVR${index + 1}`, reload(RESOURCE.COUNTER + index))
    return RESOURCE.COUNTER + index
  }

  /** An event that is true on every `count`-th match of the resource. */
  everyNth(resource: number, count: number): number {
    if (count === 1) return eventOf('A', resource)
    const onZero = (counter: number): number => eventOf('A and B', resource, counter)
    return onZero(this.counter(count, eventOf('A', resource), onZero))
  }

  /** Returns the output's bit. */
  output(event: number): number {
    const index = this.#take('external output', SIZES.outputs, (at) => this.isFree(`ETMEXTOUTEVR${at + 1}`, NEVER))
    this.resources.push(`external output ${index + 1}`)
    this.event(`ETMEXTOUTEVR${index + 1}`, event)
    return 1 << index
  }

  event(register: string, event: number): void {
    this.write(register, event, eventText(event))
  }

  write(register: string, value: number, meaning: string): void {
    this.writes.push({ register, value, meaning })
  }

  isFree(register: string, reset: number): boolean {
    return this.#bank.get(register) === reset && !this.writes.some((write) => write.register === register)
  }

  apply(): void {
    for (const { register, value } of this.writes) this.#bank.set(register, Number(value))
  }

  release(): void {
    for (const { register } of this.writes.splice(0)) this.#bank.reset(register)
  }

  #single({ first }: AddressRange, access: Partial<Record<keyof typeof ETMACTR, number>>): number {
    const index = 2 * this.#freePair()
    this.resources.push(`address comparator ${index + 1}`)
    this.#address(index, Number(first), 'the address', access)
    return RESOURCE.SAC + index
  }

  #address(
    index: number,
    address: number,
    meaning: string,
    access: Partial<Record<keyof typeof ETMACTR, number>>,
  ): void {
    const control = withFields(0, ETMACTR, access)
    this.write(`ETMACVR${index + 1}`, address, meaning)
    this.write(`ETMACTR${index + 1}`, control, fieldSummary(control, ETMACTR))
  }

  #freePair(): number {
    const registersOf = (pair: number): string[] =>
      ['ETMACVR', 'ETMACTR'].flatMap((name) => [1, 2].map((side) => `${name}${2 * pair + side}`))
    return this.#take('comparator pair', SIZES.ranges, (pair) =>
      registersOf(pair).every((name) => this.isFree(name, 0)),
    )
  }

  #isCounterFree(at: number): boolean {
    return this.isFree(`ETMCNTENR${at + 1}`, NEVER) && this.isFree(`ETMCNTRLDEVR${at + 1}`, NEVER)
  }

  #free(count: number, isFree: (index: number) => boolean): number | undefined {
    return Array.from({ length: count }, (_, at) => at).findLast(isFree)
  }

  #take(resource: string, count: number, isFree: (index: number) => boolean): number {
    const index = this.#free(count, isFree)
    if (index !== undefined) return index
    throw new ResourceError(
      resource,
      `All ${count} ${resource}s of the ETM are in use.`,
      'Remove a breakpoint or a filter, or wait for fewer events at once.',
    )
  }
}
