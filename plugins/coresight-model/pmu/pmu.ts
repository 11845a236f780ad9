import {
  type ArmedEvent,
  type Context,
  DEFAULT_RUN_LIMIT,
  didYouMean,
  documentCommands,
  execEvent,
  type GoOptions,
  getField,
  grouped,
  hex,
  Interrupted,
  indented,
  type Stop,
  stopIfInterrupted,
  TriggerEvent,
  TrsError,
  tableLines,
  type Where,
} from '../../../stdlib/index.js'
import { BANK, Component, checkWord, STATE } from '../bus/component.js'
import { PMU_COMMANDS } from '../commands/pmu.js'
import { onRise } from '../trigger/pin.js'
import { Counters, CYCLE_COUNTER, EVENTS, PMEVTYPER } from './counters.js'
import { PmuRegisters } from './registers.js'
import { runCounting } from './target-events.js'

/** Event numbers from here up stand for the script's own names and `on.…` events. */
const FIRST_OWN_EVENT = 0x100
const NO_EVENTS = new Map<number, number>()

export class Pmu extends Component {
  readonly #context: Context
  readonly #counters: Counters
  readonly #registers: PmuRegisters
  readonly #ownEvents: (string | TriggerEvent)[] = []

  constructor(context: Context, { counters = 6, bits = 32 }: { counters?: number; bits?: number } = {}) {
    super('PMU', ['IRQ', 'SNAPSHOT'])
    if (counters < 1 || counters > CYCLE_COUNTER) throw new TrsError('A PMU has 1 to 31 event counters.')
    if (![8, 10, 12, 16, 20, 24, 32].includes(bits)) throw new TrsError("'bits' is 8, 10, 12, 16, 20, 24 or 32.")
    this.#context = context
    this.#counters = new Counters(counters, bits)
    this.#registers = new PmuRegisters(this.#counters, this.pins.IRQ)
    this[BANK].define(this.#registers.specs(), { part: 0, deviceType: 0x16 })
    onRise(this.pins.SNAPSHOT, () => this.#registers.snapshot())
  }

  get values(): number[] {
    return this.#counters.all.map(({ value }) => value)
  }

  get state(): string {
    return this.#counters.state
  }

  count(index: number, event: string | number | TriggerEvent, { inside }: { inside?: Where } = {}): this {
    const { reg } = this
    const { length } = this.#counters.all
    if (index >= length) throw new TrsError(`This PMU has counters 0 to ${length - 1}.`)
    const filter = inside === undefined ? undefined : execEvent(this.#context.board.image, inside, { inside: true })
    const range = filter?.condition.kind === 'exec' ? filter.condition.range : { first: 0, last: -1 }
    reg[`PMEVTYPER${index}`] = this.#numberOf(event, true)
    reg[`PMEVFILTR${index}`] = range.first
    reg[`PMEVFILT2R${index}`] = Number(range.last) + 1
    reg[`PMEVCNTR${index}`] = 0
    reg.PMCNTENSET = 2 ** index + 2 ** CYCLE_COUNTER
    reg.PMCR.E = 1
    return this
  }

  tick(events: Readonly<Record<string, number>> = {}, cycles = 1): this {
    if (cycles > DEFAULT_RUN_LIMIT) throw new TrsError(`pmu.tick takes at most ${grouped(DEFAULT_RUN_LIMIT)} cycles.`)
    const amounts = new Map<number, number>()
    for (const [name, amount] of Object.entries(events)) {
      if (!Number.isInteger(amount) || amount < 0) throw new TrsError(`'${name}' must be a whole number, 0 or more.`)
      amounts.set(this.#numberOf(/^\d+$/.test(name) ? Number(name) : name, false), checkWord(name, amount))
    }
    for (let count = 0; count < cycles; count++) {
      if (count % 4096 === 0) stopIfInterrupted(this.#context.host)
      this.#cycle(amounts, undefined)
    }
    return this
  }

  run({ until, instructions, clocks }: GoOptions = {}): Stop {
    const { board } = this.#context
    const { machine, breakpoints } = board.current
    const unlimited = instructions === undefined && clocks === undefined
    const request = board.request({
      instructions: unlimited ? DEFAULT_RUN_LIMIT : instructions,
      clocks,
      until: until === undefined ? undefined : board.address(until),
      haltWhenStuck: unlimited,
    })
    const halt = breakpoints.suspended(() => {
      const watched = new Map<ArmedEvent, number>()
      try {
        for (const number of new Set(this.#counters.all.map(({ event }) => event))) {
          const event = this.#ownEvents[number - FIRST_OWN_EVENT]
          if (event instanceof TriggerEvent)
            watched.set(machine.breakpoints.arm(event, { halt: true, skipCurrent: false }), number)
        }
        return runCounting(machine, request, watched, {
          instruction: (amounts, address, cycles) => this.#instruction(amounts, Number(address), cycles),
        })
      } finally {
        for (const armed of watched.keys()) armed.remove()
      }
    })
    const stop = board.stopped(halt)
    if (halt.reason === 'interrupted') throw new Interrupted(stop.message)
    return stop
  }

  get [STATE](): string {
    const { all, enabled, overflowed, cycles, state } = this.#counters
    const rows = all.flatMap(({ event, value }, at) =>
      enabled & (1 << at)
        ? [[at, this.#nameOf(event), grouped(value), overflowed & (1 << at) ? 'overflowed' : '']]
        : [],
    )
    return [`${state}, ${grouped(cycles)} cycles`, ...indented(tableLines(rows))].join('\n')
  }

  /** Returns whether the interrupt is high at the end, and was not before. */
  #instruction(amounts: ReadonlyMap<number, number>, address: number, cycles: number): boolean {
    const wasHigh = this.pins.IRQ.high
    for (let count = 1; count < cycles; count++) this.#cycle(NO_EVENTS, address)
    this.#cycle(amounts, address)
    return this.pins.IRQ.high && !wasHigh
  }

  #cycle(amounts: ReadonlyMap<number, number>, address: number | undefined): void {
    const { overflowed } = this.#counters
    this.#counters.cycle(amounts, address)
    if (this.#counters.overflowed !== overflowed) this.#registers.updateInterrupt()
  }

  /** A name that is close to a built-in one is taken for a slip. */
  #numberOf(event: unknown, mayAdd: boolean): number {
    if (typeof event === 'number' && event === getField(event, PMEVTYPER.EVENT)) return event
    if (typeof event === 'string' && Object.hasOwn(EVENTS, event)) return EVENTS[event as keyof typeof EVENTS]
    if (typeof event !== 'string' && !(event instanceof TriggerEvent)) {
      throw new TrsError("A PMU's event is a name, a number up to 0xffff or an on.… event.")
    }
    if (!this.#ownEvents.includes(event)) {
      const names = [
        ...Object.keys(EVENTS),
        ...(mayAdd ? [] : this.#ownEvents.filter((own) => typeof own === 'string')),
      ]
      const hint = typeof event === 'string' ? didYouMean(event, names) : ''
      if (!mayAdd || hint.includes('mean')) throw new TrsError(`The PMU has no event '${event}'.${hint}`)
      this.#ownEvents.push(event)
    }
    return FIRST_OWN_EVENT + this.#ownEvents.indexOf(event)
  }

  #nameOf(event: number): string {
    return PMEVTYPER.EVENT.meanings?.[event] ?? String(this.#ownEvents[event - FIRST_OWN_EVENT] ?? hex(event, 2))
  }
}

documentCommands(Pmu.prototype, PMU_COMMANDS)
