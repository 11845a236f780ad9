import { getField } from '../../../stdlib/index.js'
import { COMMAND, CONTROL as DST_CONTROL, DstEncoder, type TracedSignal } from '../../dst/index.js'
import { Cla } from '../cla/cla.js'
import { ACTION } from '../cla/codes.js'
import { CLA, type ClaRegister } from '../cla/registers.js'
import type { DebugBus } from '../compile/bus.js'
import { FiringLog } from './firing-log.js'
import { busOf, type InputSignal } from './inputs.js'
import { layoutOf } from './layout.js'
import { MuxTree } from './mux-tree.js'

/** Start, stop and pulse lie side by side in both the actions and DST's commands. */
const TRACE_COMMANDS = COMMAND.start | COMMAND.stop | COMMAND.pulse

/** One mux tree, with the CLA and the DST encoder that watch its output. */
export class Instance {
  cla = new Cla()
  log = new FiringLog()
  readonly dst = new DstEncoder()
  readonly muxes: MuxTree
  readonly bus: DebugBus
  /** DST commands from the debugger, for the next clock. */
  pending = 0
  /** The DST commands that the CLA gave in the last clock. */
  commands = 0
  /** Whether DST has sampled since it was last flushed. */
  hasTraced = false
  readonly #named: readonly InputSignal[]
  readonly #seen = new Int32Array(4)

  constructor(
    readonly index: number,
    named: readonly InputSignal[],
    pipelined: boolean,
  ) {
    this.muxes = new MuxTree(index, pipelined)
    this.bus = busOf(index, named)
    this.#named = named
  }

  /** The named signals on the bus, as the muxes now stand. */
  get layout(): TracedSignal[] {
    return layoutOf(this.#named, this.muxes.sources)
  }

  get isTracing(): boolean {
    return this.pending === 0 ? this.dst.isTracing : this.pending === COMMAND.start
  }

  /** A trace-on or trace-off from the hart's side. */
  trigger(on: boolean): void {
    const obeys = getField(this.dst.read('Trdstcontrol'), DST_CONTROL.InstTriggerEnable) === 1
    if (obeys) this.request(on)
  }

  request(on: boolean): void {
    this.pending = on === this.dst.isTracing ? 0 : on ? COMMAND.start : COMMAND.stop
  }

  write(register: ClaRegister, value: bigint): void {
    this.cla.write(register, value)
    if (register === CLA.muxSelect) this.muxes.write(value)
  }

  /** Resets the CLA alone, which releases its clock halt. */
  resetCla(): void {
    this.cla = Object.assign(new Cla(), { miswiresSnapshots: this.cla.miswiresSnapshots })
    this.log = new FiringLog()
  }

  clockCla(inputs: Uint16Array, crossIn: number, time: number): void {
    const { cla, muxes } = this
    const { low, high } = cla.bus
    this.commands = cla.enabled ? (cla.actions >> ACTION.start) & TRACE_COMMANDS : 0
    muxes.clock(inputs, time)
    cla.clock(muxes.low, muxes.high, crossIn, cla.timeMatch !== 0 && time >= cla.timeMatch)
    if (cla.fired !== 0 && cla.enabled) this.log.add(time, 1, cla.fired, low, high)
  }

  clockDst(commands: number, time: number): void {
    const { dst, cla } = this
    this.hasTraced ||= dst.isTracing
    dst.clock(cla.bus.low, cla.bus.high, commands | this.pending, time)
    this.pending = 0
  }

  /** Whether the last clock was just like the one at the last call, with nothing under way. */
  checkSteady(): boolean {
    const { cla, dst } = this
    const seen = this.#seen
    const same = seen[0] === cla.events && seen[1] === cla.node && seen[2] === cla.bus.low && seen[3] === cla.bus.high
    seen[0] = cla.events
    seen[1] = cla.node
    seen[2] = cla.bus.low
    seen[3] = cla.bus.high
    return same && !cla.isActive && !dst.isBusy && !dst.sendsUnprompted
  }

  /** Whether a counter or the time match has yet to come. */
  isWaiting(time: number): boolean {
    const { cla } = this
    return cla.enabled && (cla.timeMatch >= time || cla.counters.some(({ isBoundForTarget }) => isBoundForTarget))
  }

  /** For how many clocks a steady instance stays so. */
  steadyClocks(time: number): number {
    const { enabled, timeMatch, counters } = this.cla
    const untilTimeMatch = timeMatch >= time ? timeMatch - time : Infinity
    return enabled ? Math.min(untilTimeMatch, ...counters.map(({ steadyClocks }) => steadyClocks)) : Infinity
  }

  skip(clocks: number, time: number): void {
    const { cla } = this
    this.dst.skip(clocks)
    if (!cla.enabled) return
    for (const counter of cla.counters) if (counter.running) counter.count += clocks
    if (cla.fired !== 0) this.log.add(time, clocks, cla.fired, cla.bus.low, cla.bus.high)
  }
}
