// Counters, the sequencer, and the logic that they and the comparators feed: ETM Architecture Specification, chapter 2.
import { getField } from '../../../stdlib/index.js'
import type { RegisterBank } from '../../coresight-model/index.js'
import type { DataTransfer } from '../../etm-legacy/index.js'
import { Comparators, RANGE_SHIFT } from './comparators.js'
import { isEventTrue, NEVER, RESOURCE, SIZES } from './events.js'
import { ETMFFRR, ETMTECR1, ETMTSSCR, ETMVDCR1, ETMVDCR3, transitionRegister } from './fields.js'

/** Beside a bit for each external output. */
export const TRIGGER_OUTPUT = 1 << SIZES.outputs

const indexes = (count: number): number[] => Array.from({ length: count }, (_, at) => at)

/** The registers, read once into the form that each cycle needs. */
function readProgram(bank: RegisterBank, littleEndian: boolean) {
  const [enable, full, singles, ranges] = ['ETMTECR1', 'ETMFFRR', 'ETMVDCR1', 'ETMVDCR3'].map((name) => bank.get(name))
  const outputs = [...indexes(SIZES.outputs).map((at) => `ETMEXTOUTEVR${at + 1}`), 'ETMTRIGGER']
  const isUsed = ({ event }: { event: number }): boolean => event !== NEVER
  return {
    comparators: new Comparators(bank, littleEndian),
    counters: indexes(SIZES.counters)
      .map((index) => ({
        index,
        event: bank.get(`ETMCNTENR${index + 1}`),
        reloadEvent: bank.get(`ETMCNTRLDEVR${index + 1}`),
        reload: bank.get(`ETMCNTRLDVR${index + 1}`),
      }))
      .filter(({ event, reloadEvent }) => event !== NEVER || reloadEvent !== NEVER),
    transitions: indexes(SIZES.states).map((from) =>
      indexes(SIZES.states)
        .flatMap((to) => (to === from ? [] : [{ to, event: bank.get(transitionRegister(from, to)) }]))
        .filter(isUsed),
    ),
    outputs: outputs.map((name, at) => ({ bit: 1 << at, event: bank.get(name) })).filter(isUsed),
    starts: getField(bank.get('ETMTSSCR'), ETMTSSCR.Start),
    stops: getField(bank.get('ETMTSSCR'), ETMTSSCR.Stop),
    traceEvent: bank.get('ETMTEEVR'),
    traceRegions: bank.get('ETMTECR2') | (getField(enable, ETMTECR1.Ranges) << RANGE_SHIFT),
    traceExcludes: getField(enable, ETMTECR1.Exclude) === 1,
    usesStartStop: getField(enable, ETMTECR1.StartStop) === 1,
    stallRegions: getField(full, ETMFFRR.Ranges) << RANGE_SHIFT,
    stallExcludes: getField(full, ETMFFRR.Exclude) === 1,
    viewEvent: bank.get('ETMVDEVR'),
    viewIncluded: getField(singles, ETMVDCR1.Include) | (getField(ranges, ETMVDCR3.Include) << RANGE_SHIFT),
    viewExcluded: getField(singles, ETMVDCR1.Exclude) | (getField(ranges, ETMVDCR3.Exclude) << RANGE_SHIFT),
    viewsAll: getField(ranges, ETMVDCR3.ExcludeOnly) === 1,
  }
}

/**
 * An instruction is one cycle, and each of its transfers another. In a cycle every event sees the counters and the
 * sequencer as they were before it. TraceEnable alone sees the result of an instruction's cycle, which makes it precise.
 */
export class Resources {
  readonly counters = indexes(SIZES.counters).fill(0)
  /** From 0. */
  state = 0
  isStarted = false
  /** A bit for each external input that is high, and for each that has been since the last cycle. */
  inputs = 0
  pulsedInputs = 0
  onTransition: ((from: number, to: number) => void) | undefined
  readonly #bank: RegisterBank
  readonly #littleEndian: boolean
  #program: ReturnType<typeof readProgram> | undefined
  #address = 0
  #passed = true
  #context = 0
  #ofInstruction = 0
  #heldData = 0
  /** The comparators that events see just now. */
  #matches = 0

  constructor(bank: RegisterBank, littleEndian: boolean) {
    this.#bank = bank
    this.#littleEndian = littleEndian
  }

  /** Call it when a register has been written. */
  invalidate(): void {
    this.#program = undefined
  }

  /** An instruction's own cycle. Returns the outputs that fire. */
  issue(address: number, passed: boolean, context: number): number {
    this.#address = address
    this.#passed = passed
    this.#context = context
    this.#ofInstruction = this.#current.comparators.ofInstruction(address, passed, context)
    return this.#step(this.#ofInstruction | this.#heldData)
  }

  /** Shows a transfer to the comparators. Call `finishTransfer` once TraceEnable and ViewData have been sampled. */
  beginTransfer(transfer: DataTransfer): number {
    const { comparators } = this.#current
    const matches = comparators.ofTransfer(transfer, this.#context)
    this.#heldData = matches & comparators.holding
    return matches
  }

  finishTransfer(matches: number): number {
    return this.#step(matches | (this.#ofInstruction & this.#current.comparators.holding))
  }

  /** A cycle in which the core waits. */
  idle(): number {
    return this.finishTransfer(this.#heldData)
  }

  /** `ofTransfer` is what `beginTransfer` gave, in a transfer's cycle. */
  traceEnable(ofTransfer = this.#heldData): boolean {
    const { traceEvent, traceRegions, traceExcludes, usesStartStop } = this.#current
    this.#matches = this.#ofInstruction | ofTransfer
    if (((this.#matches & traceRegions) !== 0) === traceExcludes) return false
    return (this.isStarted || !usesStartStop) && isEventTrue(traceEvent, this.#isActive)
  }

  viewData(ofTransfer: number): boolean {
    const { viewEvent, viewIncluded, viewExcluded, viewsAll } = this.#current
    this.#matches = this.#ofInstruction | ofTransfer
    if (this.#matches & viewExcluded || !(viewsAll || this.#matches & viewIncluded)) return false
    return isEventTrue(viewEvent, this.#isActive)
  }

  get isInStallRegion(): boolean {
    const { stallRegions, stallExcludes } = this.#current
    return ((this.#ofInstruction & stallRegions) !== 0) !== stallExcludes
  }

  get #current(): ReturnType<typeof readProgram> {
    if (!this.#program) {
      this.#program = readProgram(this.#bank, this.#littleEndian)
      // A debugger may have changed the comparators while the core stood at an instruction.
      this.#ofInstruction = this.#program.comparators.ofInstruction(this.#address, this.#passed, this.#context)
      this.#heldData &= this.#program.comparators.holding
    }
    return this.#program
  }

  readonly #isActive = (resource: number): boolean => {
    if (resource < RESOURCE.ARC + SIZES.ranges) return ((this.#matches >>> resource) & 1) === 1
    if (resource === RESOURCE.TRUE) return true
    if (resource >= RESOURCE.EXTIN)
      return resource < RESOURCE.TRUE && (((this.inputs | this.pulsedInputs) >> (resource - RESOURCE.EXTIN)) & 1) === 1
    if (resource === RESOURCE.STARTSTOP) return this.isStarted
    if (resource >= RESOURCE.CONTEXT) {
      const index = resource - RESOURCE.CONTEXT
      return index < SIZES.contexts && this.#current.comparators.matchesContext(index, this.#context)
    }
    return resource >= RESOURCE.STATE
      ? resource === RESOURCE.STATE + this.state
      : this.counters[resource - RESOURCE.COUNTER] === 0
  }

  #step(matches: number): number {
    const program = this.#current
    const [isActive, from] = [this.#isActive, this.state]
    this.#matches = matches
    let [outputs, reloads, counts, moves, next] = [0, 0, 0, 0, from]
    for (const { bit, event } of program.outputs) if (isEventTrue(event, isActive)) outputs |= bit
    for (const { index, event, reloadEvent } of program.counters) {
      if (isEventTrue(reloadEvent, isActive)) reloads |= 1 << index
      else if (isEventTrue(event, isActive)) counts |= 1 << index
    }
    for (const { to, event } of program.transitions[from]) {
      if (!isEventTrue(event, isActive)) continue
      moves++
      next = to
    }
    for (const { index, reload } of program.counters) {
      if (reloads & (1 << index)) this.counters[index] = reload
      else if (counts & (1 << index) && this.counters[index] > 0) this.counters[index]--
    }
    // With both transitions active the sequencer stays, and a start overrides a stop.
    if (moves === 1) {
      this.state = next
      this.onTransition?.(from, next)
    }
    if (matches & (program.starts | program.stops)) this.isStarted = (matches & program.starts) !== 0
    this.pulsedInputs = 0
    return outputs
  }
}
