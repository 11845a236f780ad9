// What to put in the trigger registers for an event.
import {
  type AccessCondition,
  type AddressRange,
  didYouMean,
  type TriggerEvent,
  TrsError,
  type ValueTest,
} from '../../stdlib/index.js'
import { EXCEPTIONS, INTERRUPTS, TRIGGER_MATCH, TRIGGER_SIZE, TRIGGER_TYPE, type Xlen } from '../riscv/index.js'

export interface TriggerSetting {
  readonly type: number
  /** Fields of mcontrol6. */
  readonly fields: Readonly<Partial<Record<'load' | 'store' | 'execute' | 'match' | 'size' | 'select', number>>>
  readonly tdata2: bigint
}

/** Neighbouring triggers that must all match. An event fires when any of its chains does. */
export type Chain = readonly TriggerSetting[]

const CAUSES: Readonly<Record<string, { exceptions?: readonly number[]; interrupts?: readonly number[] }>> = {
  ...Object.fromEntries(Object.entries(EXCEPTIONS).map(([name, cause]) => [name, { exceptions: [cause] }])),
  ...Object.fromEntries(Object.entries(INTERRUPTS).map(([name, cause]) => [name, { interrupts: [cause] }])),
  ecall: { exceptions: [EXCEPTIONS['user-ecall'], EXCEPTIONS['machine-ecall']] },
  'system-call': { exceptions: [EXCEPTIONS['user-ecall'], EXCEPTIONS['machine-ecall']] },
  interrupt: { interrupts: Object.values(INTERRUPTS) },
}

function trapChains(name: string | undefined): Chain[] {
  const all = { exceptions: Object.values(EXCEPTIONS), interrupts: Object.values(INTERRUPTS) }
  const key = name?.toLowerCase().replace(/[ _]/g, '-')
  if (key !== undefined && !Object.hasOwn(CAUSES, key))
    throw new TrsError(`A RISC-V hart has no exception '${name}'.${didYouMean(key, Object.keys(CAUSES))}`)
  const { exceptions, interrupts } = key === undefined ? all : CAUSES[key]
  const chain = (type: number, causes: readonly number[] | undefined): Chain[] =>
    causes ? [[{ type, fields: {}, tdata2: causes.reduce((bits, cause) => bits | (1n << BigInt(cause)), 0n) }]] : []
  return [...chain(TRIGGER_TYPE.exception, exceptions), ...chain(TRIGGER_TYPE.interrupt, interrupts)]
}

/** The shortest chain for a value from `first` to `last`, where none can be above `most`. */
function between(first: bigint, last: bigint, most: bigint, fields: TriggerSetting['fields']): Chain {
  const one = (match: number, tdata2: bigint): TriggerSetting => ({
    type: TRIGGER_TYPE.match,
    fields: { ...fields, match },
    tdata2,
  })
  const span = last - first
  if (span === 0n) return [one(TRIGGER_MATCH.equal, first)]
  if (last >= most) return [one(TRIGGER_MATCH['at-least'], first)]
  if ((span & (span + 1n)) === 0n && (first & span) === 0n) return [one(TRIGGER_MATCH.napot, first | (span >> 1n))]
  return [...(first > 0n ? [one(TRIGGER_MATCH['at-least'], first)] : []), one(TRIGGER_MATCH.below, last + 1n)]
}

function addressChains(range: AddressRange, outside: boolean, xlen: Xlen, fields: TriggerSetting['fields']): Chain[] {
  const [first, last, most] = [BigInt(range.first), BigInt(range.last), (1n << BigInt(xlen)) - 1n]
  if (first > most) throw new TrsError(`The address 0x${first.toString(16)} is beyond the 32 bits of this hart.`)
  if (!outside) return [between(first, last, most, fields)]
  return [
    ...(first > 0n ? [between(0n, first - 1n, most, fields)] : []),
    ...(last < most ? [between(last + 1n, most, most, fields)] : []),
  ]
}

/** Triggers compare without sign, so a signed range that spans zero is two. */
function valueChains({ size, signed, min, max }: ValueTest, kinds: TriggerSetting['fields']): Chain[] {
  const count = 1n << BigInt(8 * size)
  const least = signed ? -count / 2n : 0n
  const [first, last] = [min === undefined ? least : BigInt(min), max === undefined ? least + count - 1n : BigInt(max)]
  const fields = { ...kinds, select: 1, size: TRIGGER_SIZE[size] }
  return [
    ...(first < 0n ? [between(first + count, (last < 0n ? last : -1n) + count, count - 1n, fields)] : []),
    ...(last >= 0n ? [between(first < 0n ? 0n : first, last, count - 1n, fields)] : []),
  ]
}

const bothOf = (some: readonly Chain[], others: readonly Chain[]): Chain[] =>
  some.flatMap((one) => others.map((other) => [...one, ...other]))

function accessChains({ access, range, outside, value }: AccessCondition, xlen: Xlen): Chain[] {
  const kinds = { load: Number(access !== 'write'), store: Number(access !== 'read') }
  return bothOf(addressChains(range, outside, xlen, kinds), value ? valueChains(value, kinds) : [[]])
}

export function chainsOf({ condition, text }: TriggerEvent, xlen: Xlen): Chain[] {
  switch (condition.kind) {
    case 'exec':
      return addressChains(condition.range, condition.outside, xlen, { execute: 1 })
    case 'access':
      return accessChains(condition, xlen)
    case 'exception':
      return trapChains(condition.name)
    case 'and':
    case 'or': {
      const counted = condition.events.find(({ count }) => count !== 1)
      if (counted) throw new TrsError(`'${counted.text}' has a count of its own. Count the whole with on.nth.`)
      const parts = condition.events.map((event) => chainsOf(event, xlen))
      if (condition.kind === 'or') return parts.flat()
      if (parts.flat(2).some(({ type }) => type !== TRIGGER_TYPE.match))
        throw new TrsError('on.and takes instructions, loads and stores. Triggers on exceptions cannot be chained.')
      return parts.reduce(bothOf)
    }
    default:
      throw new TrsError(`The triggers cannot wait for '${text}'. Use it in a sequencer program.`)
  }
}
