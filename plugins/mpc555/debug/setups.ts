// The ways in which an event can be put on the comparators.
import {
  type AccessCondition,
  type AddressRange,
  type ExecCondition,
  hex,
  ResourceError,
  type TriggerEvent,
  TrsError,
  type ValueTest,
} from '../../../stdlib/index.js'
import { LWP0 } from './comparators.js'
import { COMPARE } from './fields.js'

export interface Setup {
  readonly uses: readonly string[]
  /** By `REGISTER` or `REGISTER.FIELD`. */
  readonly values: Readonly<Record<string, number>>
  /** Its bit among the watchpoints, and its number among those of its kind. */
  readonly watchpoint: number
  readonly number: number
}

interface Test {
  readonly type: number
  readonly reference: number
}

const TOP = 0xffffffff
export const LARGEST_COUNT = 0xffff

/** One or two comparisons. Two are joined by AND, or by OR for the outside of a range (§21.3.1.6). */
function rangeTests(range: AddressRange, outside: boolean, step: number, isPoint: boolean): Test[] {
  if (range.last > TOP) throw new TrsError(`${hex(range.last)} is beyond the MPC555's 32-bit addresses.`)
  const [first, last] = [Number(range.first), Number(range.last)]
  if (isPoint) return [{ type: outside ? COMPARE.NOT_EQUAL : COMPARE.EQUAL, reference: first }]
  const low = outside ? { type: COMPARE.LESS, reference: first } : { type: COMPARE.GREATER, reference: first - step }
  const high = outside ? { type: COMPARE.GREATER, reference: last } : { type: COMPARE.LESS, reference: last + step }
  const tests = [...(first > 0 ? [low] : []), ...(last + step <= TOP ? [high] : [])]
  return tests.length > 0 ? tests : [{ type: outside ? COMPARE.LESS : COMPARE.NOT_EQUAL, reference: outside ? 0 : TOP }]
}

function execSetups({ range, outside }: ExecCondition): Setup[] {
  if (Number(range.first) % 4 !== 0)
    throw new TrsError(`No instruction starts at ${hex(range.first)}: it is not a multiple of 4.`)
  const last = Number(range.last) - (Number(range.last) % 4)
  const tests = rangeTests({ first: range.first, last }, outside, 4, last === range.first)
  const numbers = tests.length === 1 ? [0, 1, 2, 3] : outside ? [1, 3] : [0, 2]
  return numbers.map((number) => {
    const names = tests.length === 1 ? ['ABCD'[number]] : number < 2 ? ['A', 'B'] : ['C', 'D']
    const comparators = tests.flatMap(({ type, reference }, at) => [
      [`CMP${names[at]}`, reference],
      [`ICTRL.CT${names[at]}`, type],
    ])
    return {
      uses: [...names.map((name) => `comparator ${name}`), `IWP${number}`],
      values: { ...Object.fromEntries(comparators), [`ICTRL.IWP${number}`]: tests.length + 1 },
      watchpoint: 1 << number,
      number,
    }
  })
}

/** Each way to put tests on a pair of comparators, with the LCTRL2 value that selects it. */
function placings(pair: string, tests: readonly Test[], either: boolean): { names: string[]; choice: number }[] {
  if (tests.length === 2) return [{ names: [...pair], choice: either ? 3 : 2 }]
  return tests.length === 1 ? [...pair].map((name, choice) => ({ names: [name], choice })) : [{ names: [], choice: 0 }]
}

function valueTests(test: ValueTest | undefined): Test[] {
  if (!test) return []
  const { min, max, size } = test
  const inEachLane = (value: number): number =>
    Math.imul(value & (-1 >>> (32 - 8 * size)), [0, 0x01010101, 0x00010001, 0, 1][size]) >>> 0
  if (min !== undefined && min === max) return [{ type: COMPARE.EQUAL, reference: inEachLane(min) }]
  return [
    ...(min === undefined ? [] : [{ type: COMPARE.GREATER, reference: inEachLane(min - 1) }]),
    ...(max === undefined ? [] : [{ type: COMPARE.LESS, reference: inEachLane(max + 1) }]),
  ]
}

function accessSetups({ range, outside, access, value, hasParts }: AccessCondition): Setup[] {
  const first = Number(range.first)
  const length = Number(range.last) - first + 1
  const isScalar = [1, 2, 4].includes(length) && first % length === 0
  if (value && first % value.size !== 0 && !outside) {
    throw new TrsError(
      `The comparators cannot test ${value.size} bytes at ${hex(first)}, which is not aligned. Set a smaller 'size'.`,
    )
  }
  // A scalar is accessed whole, so one comparator is enough for it, and the other stays free.
  const addresses = rangeTests(
    range,
    outside,
    1,
    isScalar && (length === 1 || (!outside && (value ? value.size === length : !hasParts))),
  )
  const data = valueTests(value)
  const ignoredLanes = isScalar && !outside ? 15 ^ (((1 << length) - 1) << (4 - length - (first & 3))) : 0
  return [0, 1].flatMap((number) =>
    placings('EF', addresses, outside).flatMap((address) =>
      placings('GH', data, false).map((datum): Setup => {
        const values: Record<string, number> = {}
        for (const [at, name] of address.names.entries()) {
          values[`CMP${name}`] = addresses[at].reference
          values[`LCTRL1.CT${name}`] = addresses[at].type
          values[`LCTRL1.CRW${name}`] = { any: 0, read: 2, write: 3 }[access]
        }
        for (const [at, name] of datum.names.entries()) {
          values[`CMP${name}`] = data[at].reference
          values[`LCTRL1.CT${name}`] = data[at].type
          values[`LCTRL1.CS${name}`] = [0, 3, 2, 0, 1][value?.size ?? 4]
          values[`LCTRL1.SUS${name}`] = Number(value?.signed)
          values[`LCTRL1.C${name}BMSK`] = ignoredLanes
        }
        const selection = {
          EN: 1,
          LA: address.choice,
          LADC: 1,
          LD: datum.choice,
          LDDC: Number(data.length > 0),
          IA: 0,
          IADC: 0,
        }
        for (const [field, to] of Object.entries(selection)) values[`LCTRL2.LW${number}${field}`] = to
        const uses = [...[...address.names, ...datum.names].map((name) => `comparator ${name}`), `LWP${number}`]
        return { uses, values, watchpoint: LWP0 << number, number }
      }),
    ),
  )
}

function bothSetups(event: TriggerEvent, parts: readonly TriggerEvent[]): Setup[] {
  const conditions = parts.map(({ condition }) => condition)
  const exec = conditions.find((condition) => condition.kind === 'exec')
  const access = conditions.find((condition) => condition.kind === 'access')
  if (!exec || !access || parts.length > 2 || parts.some(({ count }) => count > 1)) {
    throw new ResourceError(
      'AND-OR logic',
      `The AND-OR logic cannot make ${event.text}.`,
      'It can join one on.exec with one on.read, on.write or on.access; count the whole with on.nth.',
    )
  }
  return accessSetups(access).flatMap((data) =>
    execSetups(exec).map((code) => ({
      ...data,
      uses: [...code.uses, ...data.uses],
      values: {
        ...code.values,
        ...data.values,
        [`LCTRL2.LW${data.number}IA`]: code.number,
        [`LCTRL2.LW${data.number}IADC`]: 1,
      },
    })),
  )
}

/** Every way to make the event raise a watchpoint. */
export function watchpointSetups(event: TriggerEvent): Setup[] {
  const { condition } = event
  if (condition.kind === 'exec') return execSetups(condition)
  if (condition.kind === 'access') return accessSetups(condition)
  if (condition.kind === 'and') return bothSetups(event, condition.events)
  throw new TrsError(
    `One breakpoint cannot wait for '${event.text}'. Use it in sequencer.program or sequencer.backtrace.`,
  )
}

/** The same, led on to a breakpoint: directly, or through the counter that is wired to that watchpoint. */
export function breakpointSetups(setups: readonly Setup[], count: number): Setup[] {
  return setups.flatMap((setup) => {
    const { uses, values, watchpoint, number } = setup
    const isAccess = watchpoint >= LWP0
    if (count === 1)
      return [{ ...setup, values: { ...values, [isAccess ? `LCTRL2.SLW${number}EN` : `ICTRL.SIWP${number}EN`]: 1 } }]
    if (number > 1) return []
    const name = 'AB'[number]
    const counting = { [`COUNT${name}.CNTV`]: count, [`COUNT${name}.CNTC`]: isAccess ? 2 : 1 }
    return [{ ...setup, uses: [...uses, `counter ${name}`], values: { ...values, ...counting } }]
  })
}
