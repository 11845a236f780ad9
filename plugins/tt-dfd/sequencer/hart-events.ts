// The sequencer's own events, as matches on the hart's signals.
import { type AddressRange, type Condition, ResourceError, TrsError } from '../../../stdlib/index.js'
import type { DebugBus } from '../compile/bus.js'
import type { SignalTest } from '../compile/design.js'
import { all, type Formula, leaf, not } from './formula.js'

const KINDS = { read: 'load', write: 'store' } as const

/** A match has a mask, so it can test only a block of 2^n addresses that starts at a multiple of its size. */
function rangeTest(bus: DebugBus, name: string, { first, last }: AddressRange, text: string): SignalTest {
  const free = BigInt(last) - BigInt(first)
  if ((free & (free + 1n)) !== 0n || (BigInt(first) & free) !== 0n) {
    throw new ResourceError(
      'match set',
      `The CLA cannot test '${text}': a range must be 2^n bytes long, and start at a multiple of that.`,
      'Use its first address, or such a range around it.',
    )
  }
  return { signal: bus.find(name), value: BigInt.asUintN(32, BigInt(first)), mask: BigInt.asUintN(32, ~free) }
}

export function hartFormula(bus: DebugBus, condition: Condition, text: string, where: string): Formula {
  const match = (test: SignalTest, words = text): Formula =>
    leaf({ kind: 'match', tests: [test], negated: false }, words, where)
  const flag = (name: string): Formula => match({ signal: bus.find(name), value: 1n }, name)
  if (condition.kind === 'exec') {
    const inside = match(rangeTest(bus, 'pc', condition.range, text))
    return all([flag('retire'), condition.outside ? not(inside) : inside])
  }
  if (condition.kind === 'exception' && condition.name === undefined) return flag('trap')
  if (condition.kind !== 'access') {
    const hint = condition.kind === 'exception' ? 'on.match({ trap: 1, cause })' : "on.exec at the caller's next line"
    throw new TrsError(`The CLA cannot detect '${text}'. Use ${hint}.`)
  }
  const { access, range, outside, value } = condition
  const inside = match(rangeTest(bus, 'address', range, text))
  const kinds: Formula = access === 'any' ? { kind: 'or', of: [flag('load'), flag('store')] } : flag(KINDS[access])
  const parts = [kinds, outside ? not(inside) : inside]
  if (!value) return all(parts)
  if (value.min === undefined || value.min !== value.max) {
    throw new TrsError(`The CLA cannot detect '${text}': it tests values only for equality.`)
  }
  if (value.size > 4) throw new TrsError(`The CLA cannot detect '${text}': it sees only the low 32 bits of data.`)
  const bits = 8 * value.size
  const data = { signal: bus.find(`data[${bits - 1}:0]`), value: BigInt.asUintN(bits, BigInt(value.min)) }
  return all([...parts, match(data, 'its value')])
}
