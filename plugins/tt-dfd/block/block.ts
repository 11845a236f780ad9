import { Funnel, RamSink } from '../../trace-control/index.js'
import { CrossTriggerRing } from './cross-triggers.js'
import { INPUT_LANES, type InputSignal } from './inputs.js'
import { Instance } from './instance.js'
import { TraceNetwork } from './network.js'

export interface BlockOptions {
  readonly signals: readonly InputSignal[]
  readonly instances: number
  /** The bytes of the DST RAM sink. */
  readonly ram: number
  /** Whether the inputs are a hart's. They then take the muxes' three clocks to reach the CLA. */
  readonly hasHart: boolean
}

export interface FiringListener {
  /** Bits by pair of instance 0. */
  readonly pairs: number
  /** Called after a clock in which some of them fired. True stops the run. */
  fired(pairs: number): boolean
}

export interface Wait {
  readonly passed: number
  /** The run must stop, or the wait has no end and nothing more will come of it. */
  readonly outcome?: 'stop' | 'endless'
}

/** DST uses the funnel's upper inputs. */
const FIRST_DST_INPUT = 8
/** Longer than anything takes to pass through the block, the cross trigger ring included. */
const SETTLING_CLOCKS = 16
/** How long a wait with no end is simulated while the block stays busy, before it counts as stuck. */
const LONGEST_BUSY_WAIT = 20_000_000
const MOST_CLOCKS_A_CALL = 1 << 16

/** The tt-dfd block: its instances, the trace network, the funnel and the DST RAM sink. */
export class Block {
  /** hw0 to hw15, and the cross trigger pins of instance 0. Whoever drives the block sets them before a clock. */
  readonly inputs = new Uint16Array(INPUT_LANES)
  crossIn = 0
  time = 0
  listener: FiringListener | undefined
  readonly instances: readonly Instance[]
  readonly ring: CrossTriggerRing
  readonly network: TraceNetwork
  readonly sink: RamSink
  readonly funnel: Funnel
  #busyWait = 0

  constructor(readonly options: BlockOptions) {
    const { signals, instances, ram, hasHart } = options
    this.instances = Array.from({ length: instances }, (_, index) => new Instance(index, signals, hasHart))
    this.ring = new CrossTriggerRing(instances)
    this.sink = new RamSink({ size: ram, prefix: 'trDstRam' })
    this.funnel = new Funnel([this.sink], () => this.time)
    const inputs = this.instances.map(({ index }) => this.funnel.input(FIRST_DST_INPUT + index))
    this.network = new TraceNetwork(
      this.instances.map(({ dst }) => dst),
      {
        isEnabled: (index) => !((this.funnel.get('trFunnelDisInput') >> (FIRST_DST_INPUT + index)) & 1),
        write: (index, frame) => inputs[index].write(frame),
      },
    )
  }

  /** The instance that holds the clocks. A local halt stops only what instance 0 belongs to, which is all that runs. */
  get halter(): Instance | undefined {
    return this.instances.find(({ cla, index }) => cla.haltsGlobal || (cla.haltsLocal && index === 0))
  }

  /** Whether a counter's target or a time match has yet to come. */
  get isWaiting(): boolean {
    return this.instances.some((instance) => instance.isWaiting(this.time))
  }

  /** One clock. True if the run must stop after it. Without `traces`, DST and the network stand still. */
  clock(traces = true): boolean {
    const { instances, ring, time } = this
    let stops = false
    ring.clock(instances)
    for (let at = 0; at < instances.length; at++) {
      const instance = instances[at]
      instance.clockCla(this.inputs, ring.inputs[at] | (at === 0 ? this.crossIn : 0), time)
      if (traces) instance.clockDst(instance.commands, time)
      stops ||= instance.cla.haltsGlobal
    }
    if (traces) this.network.clock(time)
    this.time = time + 1
    const heard = this.#heard
    return (heard !== 0 && this.listener?.fired(heard)) || stops || instances[0].cla.haltsLocal
  }

  /**
   * Up to `clocks` with the inputs as they are, skipping those in which nothing happens. It returns early on a
   * stop, when instance 0 gives the hart something to do, and now and then so that a caller can look around.
   */
  wait(clocks: number): Wait {
    const began = this.time
    const [first] = this.instances
    const { commands } = first
    const { interrupts } = first.cla
    let steadyFor = 0
    for (let simulated = 0; this.time - began < clocks && simulated < MOST_CLOCKS_A_CALL; simulated++) {
      this.#busyWait = clocks === Infinity ? this.#busyWait + 1 : 0
      if (this.clock()) return { passed: this.time - began, outcome: 'stop' }
      if (first.commands !== commands || first.cla.interrupts !== interrupts) break
      steadyFor = this.#isSteady() ? steadyFor + 1 : 0
      const isSettled = steadyFor === SETTLING_CLOCKS
      if (clocks === Infinity && (this.#busyWait > LONGEST_BUSY_WAIT || (isSettled && !this.isWaiting))) {
        this.#busyWait = 0
        return { passed: this.time - began, outcome: 'endless' }
      }
      if (!isSettled) continue
      this.#skip(clocks - (this.time - began))
      steadyFor = 0
    }
    return { passed: this.time - began }
  }

  get #heard(): number {
    return this.listener ? this.instances[0].cla.fired & this.listener.pairs : 0
  }

  #isSteady(): boolean {
    let steady = !this.network.isBusy && this.#heard === 0
    for (const instance of this.instances) steady = instance.checkSteady() && steady
    return steady
  }

  #skip(most: number): void {
    const clocks = Math.min(most, ...this.instances.map((instance) => instance.steadyClocks(this.time)))
    for (const instance of this.instances) instance.skip(clocks, this.time)
    this.time += clocks
  }
}
