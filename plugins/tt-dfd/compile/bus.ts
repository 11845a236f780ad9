import { didYouMean, TrsError } from '../../../stdlib/index.js'

export const BUS_WIDTH = 64
/** The CLA's input, in a program that has no bus description. */
export const PLAIN_BUS_NAME = 'debug_signals'

export interface Mux {
  readonly name: string
  readonly id: number
  /** The select registers that can program it. A bus with no real mux has none. */
  readonly registers: readonly string[]
  readonly laneWidth: number
  /** Clocks from its inputs to its output. */
  readonly stages: number
  /** The signal that its output drives: another mux's input, or the CLA's. */
  readonly output: string
}

/** Bits of a mux's input. */
export interface Signal {
  readonly name: string
  readonly mux: Mux
  readonly low: number
  readonly width: number
}

/** The named signals of a design, and the muxes between them and the CLA. */
export class DebugBus {
  readonly #signals: ReadonlyMap<string, Signal>

  constructor(
    readonly muxes: readonly Mux[],
    signals: readonly Signal[],
    readonly claInput: string,
    /** Added to the message for an unknown name. */
    readonly hint = '',
  ) {
    this.#signals = new Map(signals.map((signal) => [signal.name, signal]))
  }

  /** Where a mux's output goes; undefined for the CLA. */
  after(mux: Mux): Signal | undefined {
    if (mux.output === this.claInput) return undefined
    const next = this.#signals.get(mux.output)
    if (!next) throw new TrsError(`The output of ${mux.name}, '${mux.output}', reaches neither a mux nor the CLA.`)
    return next
  }

  /** `name`, `name[3]` or `name[7:4]`. A member of a struct may go by the end of its path, if that is unique. */
  find(text: string): Signal {
    const [, name, high, colon, low] = /^([^[\]]+?)\s*(?:\[\s*(\d*)\s*(:?)\s*(\d*)\s*\])?$/.exec(text.trim()) ?? []
    if (name === undefined) throw new TrsError(`'${text}' is not a signal. Write name, name[3] or name[7:4].`)
    const whole = this.#named(name)
    if (high === undefined) return whole
    const top = high === '' ? whole.width - 1 : Number(high)
    const bottom = colon === '' && high !== '' ? top : Number(low)
    if (top < bottom) throw new TrsError(`In '${text}', the higher bit must come first.`)
    if (top >= whole.width) throw new TrsError(`'${name}' has bits ${whole.width - 1} to 0, and no bit ${top}.`)
    const range = top === bottom ? top : `${top}:${bottom}`
    return { ...whole, name: `${whole.name}[${range}]`, low: whole.low + bottom, width: top - bottom + 1 }
  }

  #named(name: string): Signal {
    const exact = this.#signals.get(name)
    if (exact) return exact
    const members = [...this.#signals.values()].filter((signal) => signal.name.endsWith(`.${name}`))
    if (members.length === 1) return members[0]
    if (members.length > 1) throw new TrsError(`'${name}' could be '${members[0].name}' or '${members[1].name}'.`)
    throw new TrsError(`There is no signal '${name}'.${didYouMean(name, this.#signals.keys())}${this.hint}`)
  }
}

/** The CLA's own input, with no mux before it. */
export function plainBus(): DebugBus {
  const mux = { name: 'the bus', id: 0, registers: [], laneWidth: 16, stages: 0, output: 'cla' }
  const signal = { name: PLAIN_BUS_NAME, mux, low: 0, width: BUS_WIDTH }
  return new DebugBus([mux], [signal], 'cla', ' Other names need a bus description: give { bus }.')
}
