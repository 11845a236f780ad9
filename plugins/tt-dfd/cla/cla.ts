import { fieldOf } from '../../../stdlib/index.js'
import { joinHalves } from '../../dst/index.js'
import { ACTION, COUNTER_ACTION, COUNTERS, counterAction, counterEvent, EVENT, PAIRS_PER_NODE } from './codes.js'
import { Counter } from './counter.js'
import { Detectors } from './detectors.js'
import { LaneDelay } from './lane-delay.js'
import { Pair } from './pair.js'
import { CLA, CLA_REGISTERS, type ClaRegister, CONTROL, packFields } from './registers.js'

const INTERRUPT = 1 << ACTION.interrupt
const FIRST_COUNTER_EVENT = counterEvent(0, '==')
const INCREMENTS = 0x1111 << counterAction(0, COUNTER_ACTION.increment)
const MISWIRED_NODE = 2
const LOCKED_BITS = packFields(CONTROL, { EnableCla: 1, ClaLock: 1 })

/** The Core Logic Analyzer, exact to the clock. Between clocks, its public fields are what its pins show. */
export class Cla {
  /** The erratum: node 2's snapshots 2 and 3 are loaded by its pairs 0 and 1. */
  miswiresSnapshots = true
  /** For so many clocks no pair is evaluated. It covers clocks whose bus is not part of the input. */
  blindClocks = 0
  /** The bus after the lane delay, in the last clock. */
  readonly bus = new LaneDelay()
  readonly counters = Array.from({ length: COUNTERS }, () => new Counter())
  node = 0
  /** Bits by action code, and by custom line. */
  actions = 0
  custom = 0
  crossOut = 0
  haltsGlobal = false
  haltsLocal = false
  interrupts = false
  /** Bits by pair. */
  status = 0
  /** The events that the last clock evaluated, by code, and the pairs that fired in it. */
  events = 0
  fired = 0
  enabled = false
  timeMatch = 0
  readonly #written = new Map(CLA_REGISTERS.map((register) => [register, register.reset ?? 0n]))
  readonly #detectors = new Detectors()
  readonly #pairs = CLA.pairs.map(() => new Pair(0n))
  readonly #snapshots = new Int32Array(2 * CLA.pairs.length)
  /** For each cross trigger, the clocks since it was sent, while its return is awaited. */
  readonly #sinceSent = new Uint8Array(2)
  #pairsEnabled = false
  #loopDelay = 0
  #mayHaltGlobal = true
  #mayHaltLocal = true
  #crossIn = 0
  #lastNode = 0
  #lastLow = 0
  #lastHigh = 0

  constructor() {
    this.#configure()
  }

  /** Whether a cross trigger is under way, or a counter is being stepped. */
  get isActive(): boolean {
    const waiting = this.#sinceSent[0] + this.#sinceSent[1] + this.crossOut + this.blindClocks > 0
    return this.enabled && (waiting || (this.actions & INCREMENTS) !== 0)
  }

  pairDoes(pair: number, action: number): boolean {
    return ((this.#pairs[pair].actions >> action) & 1) === 1
  }

  /** Lets go of a clock halt without a reset, which only a simulator can. */
  releaseHalt(): void {
    this.haltsGlobal = false
    this.haltsLocal = false
  }

  read(register: ClaRegister): bigint {
    const written = this.#written.get(register) ?? 0n
    const counter = CLA.counters.indexOf(register)
    const snapshot = CLA.snapshots.indexOf(register)
    if (counter >= 0) return this.counters[counter].read(written)
    if (snapshot >= 0) return joinHalves(this.#snapshots[2 * snapshot], this.#snapshots[2 * snapshot + 1])
    if (register === CLA.status) return BigInt(this.status)
    return register === CLA.control ? written | BigInt(this.#lastNode) : written
  }

  write(register: ClaRegister, value: bigint): void {
    const old = this.#written.get(register) ?? 0n
    const frozen = register === CLA.control && fieldOf(old, CONTROL.ClaLock) ? LOCKED_BITS : 0n
    const writable = (register.writable ?? -1n) & ~frozen
    const stored = BigInt.asUintN(64, (old & ~writable) | (value & writable))
    this.#written.set(register, stored)
    const pair = CLA.pairs.indexOf(register)
    const counter = CLA.counters.indexOf(register)
    if (pair >= 0) this.#pairs[pair] = new Pair(stored)
    else if (counter >= 0) this.counters[counter].configure(stored)
    else if (register === CLA.status) this.#clearStatus(Number((value >> 32n) & 0xffffn))
    else this.#configure()
  }

  /** `crossIn` has a bit for each cross trigger. */
  clock(busLow: number, busHigh: number, crossIn: number, timeMatch: boolean): void {
    this.bus.clock(busLow, busHigh)
    if (!this.enabled) return
    const { actions, counters } = this
    const sent = (actions >> ACTION.cross) & 3
    const echoes = this.#isEcho(0, sent & 1) | (this.#isEcho(1, sent >> 1) << 1)
    let events = this.#detectors.events | (1 << EVENT.always) | ((this.#crossIn & ~echoes) << EVENT.cross)
    if (timeMatch && this.#pairsEnabled) events |= 1 << EVENT.time
    for (let at = 0; at < COUNTERS; at++) {
      events |= counters[at].events << (FIRST_COUNTER_EVENT + 3 * at)
      counters[at].clock((actions >>> counterAction(at, 0)) & 15)
    }

    if (actions & (1 << ACTION.halt)) {
      this.haltsGlobal ||= this.#mayHaltGlobal
      this.haltsLocal ||= this.#mayHaltLocal
    }
    if (actions & INTERRUPT) this.interrupts = true
    this.crossOut = sent
    this.status |= this.fired
    this.events = events
    this.#evaluate(events)

    this.#crossIn = crossIn
    this.#lastLow = this.bus.low
    this.#lastHigh = this.bus.high
    this.#detectors.clock(this.bus.low, this.bus.high)
  }

  #evaluate(events: number): void {
    const { node } = this
    const first = node * PAIRS_PER_NODE
    // A pair repeats its interrupt action for as long as the CLA stays in its node.
    let actions = node === this.#lastNode ? this.actions & INTERRUPT : 0
    let custom = 0
    let fired = 0
    let next = node
    if (this.blindClocks > 0) this.blindClocks--
    else {
      for (let at = PAIRS_PER_NODE - 1; at >= 0; at--) {
        const pair = this.#pairs[first + at]
        if (!pair.fires(events)) continue
        fired |= 1 << at
        actions |= pair.actions
        custom |= pair.custom
        next = pair.next
      }
    }
    if (fired !== 0) this.#takeSnapshots(node, fired)
    const on = this.#pairsEnabled
    this.#lastNode = node
    this.node = on ? next : 0
    this.actions = on ? actions : 0
    this.custom = on ? custom : 0
    this.fired = on ? fired << first : 0
  }

  #takeSnapshots(node: number, fired: number): void {
    const loaded = node === MISWIRED_NODE && this.miswiresSnapshots ? (fired & 3) * 5 : fired
    for (let at = 0; at < PAIRS_PER_NODE; at++) {
      if (!((loaded >> at) & 1)) continue
      this.#snapshots[2 * (node * PAIRS_PER_NODE + at)] = this.#lastLow
      this.#snapshots[2 * (node * PAIRS_PER_NODE + at) + 1] = this.#lastHigh
    }
  }

  /** 1 in the clock in which the CLA's own cross trigger is due back, and must be ignored. */
  #isEcho(line: number, sent: number): number {
    const clocks = this.#sinceSent[line]
    if (clocks === 0 && sent === 0) return 0
    const isDue = clocks >= this.#loopDelay
    this.#sinceSent[line] = isDue ? 0 : clocks + 1
    return isDue ? 1 : 0
  }

  #clearStatus(pairs: number): void {
    this.status &= ~pairs
    if (pairs !== 0 && !(this.actions & INTERRUPT)) this.interrupts = false
  }

  #configure(): void {
    const written = (register: ClaRegister): bigint => this.#written.get(register) ?? 0n
    const control = written(CLA.control)
    this.enabled = fieldOf(control, CONTROL.EnableCla) === 1
    this.#pairsEnabled = fieldOf(control, CONTROL.EnableEap) === 1
    this.#loopDelay = fieldOf(control, CONTROL.ClaChainLoopDelay)
    this.#mayHaltGlobal = fieldOf(control, CONTROL.DisableGlobalClockHalt) === 0
    this.#mayHaltLocal = fieldOf(control, CONTROL.DisableLocalClockHalt) === 0
    this.timeMatch = Number(written(CLA.timeMatch))
    this.bus.configure(written(CLA.laneDelay))
    this.#detectors.configure(written)
  }
}
