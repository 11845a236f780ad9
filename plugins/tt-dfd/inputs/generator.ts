import { didYouMean, inspectInline, TrsError } from '../../../stdlib/index.js'
import { drive, type InputSignal, placeSignals, STANDARD_SIGNALS } from '../block/inputs.js'
import { BUS_WIDTH } from '../compile/bus.js'
import { levelOf } from '../sequencer/events.js'
import type { Stimulus } from './stimulus.js'

/** The members of a step that are not signals. */
const CROSS_TRIGGER: InputSignal = { name: 'crossTrigger', low: 0, width: 2 }
const CLOCKS = 'clocks'

export function declaredWidths(signals: object): [string, number][] {
  if (Array.isArray(signals)) throw new TrsError("'signals' gives each name a width, as in { valid: 1, state: 4 }.")
  return Object.entries(signals).map(([name, width]) => {
    if (!/^[A-Za-z_][\w.]*$/.test(name) || name === CLOCKS || name === CROSS_TRIGGER.name) {
      throw new TrsError(`'${name}' cannot be the name of a signal.`)
    }
    if (Number.isInteger(width) && width >= 1 && width <= BUS_WIDTH) return [name, width]
    throw new TrsError(`The width of '${name}' must be 1 to ${BUS_WIDTH} bits, not ${inspectInline(width)}.`)
  })
}

function fitting({ name, width }: InputSignal, given: unknown, clock: number): number | bigint {
  const value = Number.isSafeInteger(given) ? (given as number) : levelOf(name, given)
  if (value >= 0 && value < 2 ** width) return value
  throw new TrsError(`In clock ${clock}, ${value} does not fit '${name}', whose width is ${width}.`)
}

/** A script's own steps: each is the 64-bit bus, or an object of the signals that change. */
export function generatorStimulus(source: unknown, declared: object = {}): Stimulus {
  const signals = placeSignals(declaredWidths(declared))
  const byName = new Map([...STANDARD_SIGNALS, ...signals].map((signal) => [signal.name, signal]))
  const hint = (name: string): string =>
    signals.length > 0 ? didYouMean(name, Object.keys(declared)) : ` Declare it: { signals: { ${name}: 1 } }.`
  return {
    name: "the script's signals",
    signals,
    start() {
      const steps: Iterator<unknown> | undefined = (typeof source === 'function' ? source() : source)?.[
        Symbol.iterator
      ]?.()
      if (!steps) throw new TrsError('dfd.play takes the path of a file, an array, or a generator function.')
      return {
        next(block) {
          const { done, value: step } = steps.next()
          if (done) return 0
          const isObject = typeof step === 'object' && step !== null
          let clocks = 1
          for (const [name, value] of isObject ? Object.entries(step) : [[STANDARD_SIGNALS[0].name, step] as const]) {
            const signal = byName.get(name)
            if (signal) drive(block.inputs, signal, fitting(signal, value, block.time))
            else if (name === CROSS_TRIGGER.name) block.crossIn = Number(fitting(CROSS_TRIGGER, value, block.time))
            else if (name !== CLOCKS) throw new TrsError(`There is no signal '${name}' to play.${hint(name)}`)
            else if (Number.isSafeInteger(value) && value > 0) clocks = value
            else throw new TrsError(`'clocks' must be a whole number from 1 up, not ${inspectInline(value)}.`)
          }
          return clocks
        },
        close() {},
      }
    },
  }
}
