import type { Register } from '../../stdlib/index.js'
import type { EncoderModel, Xlen } from '../riscv/index.js'
import { AtbBridge } from './atb-bridge.js'
import { COMPONENT_SIZE, type Component, componentRegisters } from './component.js'
import { EncoderUnit } from './encoder-unit.js'
import { Funnel } from './funnel.js'
import { PibSink } from './pib-sink.js'
import { RamSink, type SystemMemory } from './ram-sink.js'
import type { Sink } from './sink.js'

export const SRAM_BYTES = 64 << 20

export interface TraceSystemOptions {
  readonly harts: number
  readonly xlen: Xlen
  readonly models: readonly EncoderModel[]
  /** Of the first component. */
  readonly base: number
  readonly memory: SystemMemory
  /** Clocks, which never run backwards. */
  now(): number
  /** An encoder may have begun or ceased to listen. */
  changed(): void
}

export interface PlacedComponent {
  readonly name: string
  readonly base: number
  readonly component: Component
}

/** An encoder for each hart, one funnel, and the three sinks behind it (figure 2). */
export class TraceSystem {
  readonly encoders: readonly EncoderUnit[]
  readonly funnel: Funnel
  readonly ram: RamSink
  readonly pib: PibSink
  readonly atb: AtbBridge
  readonly sinks: readonly Sink[]
  /** In address order. */
  readonly components: readonly PlacedComponent[]
  /** The encoder that the funnel serves first. */
  #turn = 0

  constructor(readonly options: TraceSystemOptions) {
    const { harts, xlen, models, base, memory, now } = options
    this.ram = new RamSink({ size: SRAM_BYTES, memory, now })
    this.pib = new PibSink(now)
    this.atb = new AtbBridge(now)
    this.sinks = [this.ram, this.pib, this.atb]
    this.funnel = new Funnel([...this.sinks], now)
    const shared = this.funnel.timestamp
    const changed = (): void => this.#encoderChanged()
    this.encoders = Array.from(
      { length: harts },
      (_, hart) => new EncoderUnit({ xlen, models, output: this.funnel.input(hart), shared, now, changed }),
    )
    const named: [string, Component][] = [
      ['funnel', this.funnel],
      ['RAM sink', this.ram],
      ['PIB sink', this.pib],
      ['ATB bridge', this.atb],
      ...this.encoders.map((encoder, hart): [string, Component] => [`encoder ${hart}`, encoder]),
    ]
    this.components = named.map(([name, component], at) => ({ name, component, base: base + at * COMPONENT_SIZE }))
  }

  /** Some message waits in a FIFO, so `clock` has work to do. */
  get busy(): boolean {
    const { encoders } = this
    for (let at = 0; at < encoders.length; at++) if (!encoders[at].queue.empty) return true
    return false
  }

  /** Moves messages on, one from each encoder in turn, until the sinks are busy. Returns whether any moved. */
  clock(): boolean {
    const { encoders } = this
    let moved = false
    for (let idle = 0, at = this.#turn; idle < encoders.length; at = (at + 1) % encoders.length) {
      idle++
      if (!encoders[at].pump()) continue
      this.#turn = (at + 1) % encoders.length
      moved = true
      idle = 0
    }
    return moved
  }

  /** The trace clock runs on while the harts are halted, so all that can get out does. */
  drain(): void {
    do for (const sink of this.sinks) sink.settle()
    while (this.clock())
  }

  /** For `target.reg`. The encoder's are those of the hart that `selected` gives. */
  registers(selected: () => number): Register[] {
    const drain = (): void => this.drain()
    const encoder = componentRegisters(() => this.encoders[selected()], 'trace', drain)
    return [
      ...encoder.map((one) => (/^trTe(Filter|Comp)\d/.test(one.name) ? { ...one, group: 'trace filters' } : one)),
      ...[this.funnel, ...this.sinks].flatMap((component) => componentRegisters(() => component, 'trace sinks', drain)),
    ]
  }

  #encoderChanged(): void {
    const setup = this.encoders.find(({ enabled }) => enabled)?.setup
    if (setup) {
      const filler = { idle: setup.model.idle, alignment: setup.model.alignment(setup.controls) }
      for (const sink of this.sinks) sink.filler = filler
    }
    this.options.changed()
  }
}
