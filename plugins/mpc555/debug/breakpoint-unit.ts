import {
  type ArmedEvent,
  type ArmOptions,
  type BreakpointUnit,
  didYouMean,
  fieldSummary,
  getField,
  grouped,
  type Line,
  type RegisterWrite,
  ResourceError,
  setField,
  type TriggerEvent,
  TrsError,
} from '../../../stdlib/index.js'
import { EXCEPTIONS, type ExceptionKind } from '../../powerpc/index.js'
import { allocate, resourcesInUse, shortage } from './allocation.js'
import type { DebugMode } from './debug-mode.js'
import { describeLogic } from './describe.js'
import { COUNT, DEBUG_REGISTERS, type DebugRegister, type DebugRegisterName } from './fields.js'
import type { DebugRegisters } from './registers.js'
import { breakpointSetups, LARGEST_COUNT, type Setup, watchpointSetups } from './setups.js'
import type { WatchLogic } from './watch-logic.js'

export const causeMask = ({ causeBit }: ExceptionKind): number => 1 << (31 - causeBit)

/** The exceptions that firmware handles, as against the debugger's own. */
const FIRMWARE_EXCEPTIONS = Object.values(EXCEPTIONS).filter(({ vector }) => vector < EXCEPTIONS.dataBreakpoint.vector)

interface Comparison extends ArmedEvent {
  readonly choices: readonly Setup[]
  readonly count: number
  setup: Setup
}

interface Catch extends ArmedEvent {
  readonly causes: number
  readonly count: number
  seen: number
}

const counterOf = ({ number }: Setup): 'COUNTA' | 'COUNTB' => (number === 0 ? 'COUNTA' : 'COUNTB')

/** Programs events into the comparators, counters and DER. It leaves alone what the user has programmed by hand. */
export class Breakpoints implements BreakpointUnit {
  readonly #registers: DebugRegisters
  readonly #logic: WatchLogic
  readonly #debugMode: DebugMode
  readonly #pc: () => number
  #comparisons: Comparison[] = []
  #expired: Comparison[] = []
  #catches: Catch[] = []
  /** The DER bits that were set for `#catches`. */
  #ownEnables = 0

  constructor(registers: DebugRegisters, logic: WatchLogic, debugMode: DebugMode, pc: () => number) {
    this.#debugMode = debugMode
    this.#registers = registers
    this.#logic = logic
    this.#pc = pc
  }

  arm(event: TriggerEvent, options: ArmOptions): ArmedEvent {
    const { condition, count } = event
    if (options.halt) this.#debugMode.requireEnabled(`'${event.text}' cannot halt the core`)
    if (condition.kind === 'exception') return this.#catch(condition.name, count)
    if (count > LARGEST_COUNT) {
      throw new ResourceError(
        'counter width',
        `The counters have 16 bits, too few for ${grouped(count)}.`,
        `A count of ${grouped(LARGEST_COUNT)} would fit; chain sequencer states for more.`,
      )
    }
    if (count > 1 && !options.halt)
      throw new TrsError("A counter always stops the CPU, so 'count' cannot go with halt: false.")
    const raising = watchpointSetups(event)
    return this.#compare(event, options.halt ? breakpointSetups(raising, count) : raising, options.skipCurrent)
  }

  describe(): Line[] {
    return describeLogic(this.#registers.values, this.#logic.comparators.matchInstruction(this.#pc()))
  }

  /** After a breakpoint from these watchpoints: the events behind it. */
  fired(watchpoints: number): ArmedEvent[] {
    const fired = this.#comparisons.filter(({ setup }) => setup.watchpoint & watchpoints)
    this.#expired = fired.filter(({ count }) => count > 1)
    return fired
  }

  /** After a reset has cleared the registers. */
  programAgain(): void {
    for (const { setup } of this.#comparisons) this.#program(setup, true)
    this.#ownEnables = 0
    this.#setCatches(this.#catches)
  }

  /** Before a run. Until then a counter that has expired reads as the hardware left it. */
  reloadCounters(): void {
    for (const entry of this.#expired.splice(0)) if (this.#comparisons.includes(entry)) this.#countFromNext(entry)
  }

  /** The instruction at the PC has yet to run, and will be counted then. */
  #countFromNext({ setup, count }: Comparison): void {
    const matches = this.#logic.comparators.matchInstruction(this.#pc()) & setup.watchpoint
    this.#setCounter(setup, count + Number(matches !== 0))
  }

  /** Whether an `on.exception` waits for it. The debugger then passes the exception on to its handler. */
  waitsFor(kind: ExceptionKind): boolean {
    return this.#catches.some(({ causes }) => causes & causeMask(kind))
  }

  caught(kind: ExceptionKind): ArmedEvent[] {
    return this.#catches.filter((entry) => entry.causes & causeMask(kind) && ++entry.seen % entry.count === 0)
  }

  #catch(name: string | undefined, count: number): ArmedEvent {
    const kinds = FIRMWARE_EXCEPTIONS.filter(
      (kind) => name === undefined || kind.name === name.toLowerCase().replace(/[ _]/g, '-'),
    )
    if (kinds.length === 0) {
      throw new TrsError(
        `The MPC555 has no exception '${name}'.${didYouMean(
          String(name),
          FIRMWARE_EXCEPTIONS.map((kind) => kind.name),
        )}`,
      )
    }
    const writes = (): RegisterWrite[] => this.#writesTo(['DER'])
    const entry: Catch = {
      causes: kinds.reduce((all, kind) => all | causeMask(kind), 0),
      count,
      seen: 0,
      resources: ['DER'],
      get writes() {
        return writes()
      },
      remove: () => this.#setCatches(this.#catches.filter((other) => other !== entry)),
    }
    this.#setCatches([...this.#catches, entry])
    return entry
  }

  #setCatches(catches: Catch[]): void {
    const others = this.#registers.values.DER & ~this.#ownEnables
    this.#catches = catches
    this.#ownEnables = catches.reduce((all, { causes }) => all | causes, 0) & ~others
    this.#registers.write('DER', others | this.#ownEnables)
  }

  #compare(event: TriggerEvent, choices: readonly Setup[], skipCurrent: boolean): ArmedEvent {
    const earlier = this.#comparisons
    const own = earlier.flatMap(({ setup }) => setup.uses)
    const byHand = resourcesInUse(this.#registers.values).filter((resource) => !own.includes(resource))
    // Earlier events stay where they are if they can, and move if that makes room.
    const all = [...earlier.map(({ setup, choices: others }) => [setup, ...others]), choices]
    const chosen = allocate(all, byHand)
    if (!chosen) throw shortage(event, all, byHand)

    const left = earlier.map(({ setup }) => getField(this.#registers.values[counterOf(setup)], COUNT.CNTV))
    for (const { setup } of earlier) this.#program(setup, false)
    for (const setup of chosen) this.#program(setup, true)
    for (const [at, entry] of earlier.entries()) {
      entry.setup = chosen[at]
      if (entry.count > 1) this.#setCounter(entry.setup, left[at])
    }
    const writes = ({ values }: Setup): RegisterWrite[] =>
      this.#writesTo(Object.keys(values).map((key) => key.split('.')[0] as DebugRegisterName))
    const entry: Comparison = {
      choices,
      count: event.count,
      setup: chosen[earlier.length],
      get resources() {
        return entry.setup.uses
      },
      get writes() {
        return writes(entry.setup)
      },
      remove: () => {
        if (this.#comparisons.includes(entry)) this.#program(entry.setup, false)
        this.#comparisons = this.#comparisons.filter((other) => other !== entry)
      },
    }
    this.#comparisons = [...earlier, entry]
    if (skipCurrent && event.count > 1) this.#countFromNext(entry)
    return entry
  }

  #setCounter(setup: Setup, value: number): void {
    const { values } = this.#registers
    values[counterOf(setup)] = setField(values[counterOf(setup)], COUNT.CNTV, value)
  }

  #program({ values }: Setup, on: boolean): void {
    for (const [key, value] of Object.entries(values)) {
      const [name, field] = key.split('.') as [DebugRegisterName, string | undefined]
      const { fields = {} }: DebugRegister = DEBUG_REGISTERS[name]
      if (field) this.#registers.write(name, setField(this.#registers.values[name], fields[field], on ? value : 0))
      else if (on) this.#registers.write(name, value)
    }
  }

  #writesTo(names: readonly DebugRegisterName[]): RegisterWrite[] {
    return [...new Set(names)].map((register) => {
      const { fields, summary }: DebugRegister = DEBUG_REGISTERS[register]
      const value = this.#registers.values[register]
      return { register, value, meaning: fields ? fieldSummary(value, fields) : summary }
    })
  }
}
