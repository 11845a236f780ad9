import {
  type Context,
  type EventMaker,
  hex,
  inspectInline,
  plural,
  TriggerEvent,
  TrsError,
} from '../../../stdlib/index.js'
import type { DebugBus, Signal } from '../compile/bus.js'
import { type Detector, edgeDetector, onesDetector, type SignalTest, signalTest } from '../compile/design.js'
import { debuggerOf } from '../debugger/debugger.js'

/** The `name` of the custom conditions that the CLA understands. Their `data` is a SignalCondition. */
export const SIGNAL_CONDITION = 'signal'

/** Signals are looked up again when a program is compiled, since the target may have changed. */
export type SignalCondition = (bus: DebugBus) => Detector & { readonly inverted?: boolean }

export type Level = number | bigint | boolean

interface Counted {
  count?: number
}

export function levelOf(name: string, given: unknown): bigint {
  if (typeof given === 'boolean' || typeof given === 'bigint' || Number.isSafeInteger(given)) {
    return BigInt(given as Level)
  }
  const hint = Number.isInteger(given) ? ' Write a value this large as a bigint, with an n at its end.' : ''
  throw new TrsError(`The value of '${name}' must be a whole number, not ${inspectInline(given)}.${hint}`)
}

const levelText = (value: bigint): string => (value < 10n ? String(value) : hex(value, 1))

function testText({ signal, value, mask }: SignalTest): string {
  return `${signal.name}${mask === undefined ? '' : ` & ${hex(mask, 1)}`} = ${levelText(value)}`
}

const testOf = (signal: Signal, value: unknown, mask?: unknown): SignalTest =>
  signalTest(signal, levelOf(signal.name, value), mask === undefined ? undefined : levelOf('mask', mask))

function textOf(detector: ReturnType<SignalCondition>): string {
  switch (detector.kind) {
    case 'match': {
      const tests = detector.tests.map(testText).join(' and ')
      return !detector.negated ? tests : detector.tests.length > 1 ? `not (${tests})` : tests.replace(' = ', ' ≠ ')
    }
    case 'edge':
      return `${detector.signal.name} ${detector.rising ? 'rises' : 'falls'}`
    case 'transition': {
      const [[from], [to]] = [detector.from, detector.to]
      return `${from.signal.name} goes from ${levelText(from.value)} to ${levelText(to.value)}`
    }
    case 'ones':
      return `${detector.signal.name} has ${detector.inverted ? 'not ' : ''}${plural(detector.count, 'bit')} set`
    case 'change':
      return `${detector.signals.map(({ name }) => name).join(' or ')} changes`
    case 'cross':
      return `cross trigger ${detector.line}`
    case 'time':
      return `time reaches ${detector.clock}`
    default:
      return detector.kind
  }
}

/** The members that tt-dfd adds to `on`. */
export function signalEvents(context: Context): Record<string, EventMaker> {
  const event = (data: SignalCondition, { count }: Counted = {}): TriggerEvent => {
    const text = textOf(data(debuggerOf(context).block.instances[0].bus))
    return new TriggerEvent({ kind: 'custom', name: SIGNAL_CONDITION, data }, text, count)
  }
  return {
    match(values: Readonly<Record<string, Level>>, options: Counted & { not?: boolean; mask?: Level } = {}) {
      const entries = Object.entries(values)
      if (entries.length === 0 || Array.isArray(values)) throw new TrsError('on.match takes { signal: value }.')
      if (options.mask !== undefined && entries.length > 1) throw new TrsError("'mask' goes with one signal.")
      const tests = (bus: DebugBus) => entries.map(([name, value]) => testOf(bus.find(name), value, options.mask))
      return event((bus) => ({ kind: 'match', tests: tests(bus), negated: options.not ?? false }), options)
    },
    edge: (signal: string, options: Counted & { falling?: boolean } = {}) =>
      event((bus) => edgeDetector(bus.find(signal), !options.falling), options),
    transition: (signal: string, from: Level, to: Level, options?: Counted) =>
      event((bus) => {
        const found = bus.find(signal)
        return { kind: 'transition', from: [testOf(found, from)], to: [testOf(found, to)] }
      }, options),
    ones: (signal: string, ones: number, options: Counted & { not?: boolean } = {}) =>
      event((bus) => ({ ...onesDetector(bus.find(signal), ones), inverted: options.not }), options),
    change(signals: string | readonly string[], options?: Counted) {
      const names = [signals].flat().map(String)
      if (names.length === 0) throw new TrsError('on.change needs a signal.')
      return event((bus) => ({ kind: 'change', signals: names.map((name) => bus.find(name)) }), options)
    },
    crossTrigger(line: number, options?: Counted) {
      if (line > 1) throw new TrsError('The cross triggers are 0 and 1.')
      return event(() => ({ kind: 'cross', line }), options)
    },
    timeMatch(clock: number) {
      if (clock < 1 || !Number.isSafeInteger(clock)) throw new TrsError('A time match needs a clock from 1 up.')
      return event(() => ({ kind: 'time', clock }))
    },
  }
}
