import {
  type AddressRange,
  accessEvent,
  documentCommands,
  execEvent,
  getField,
  type Image,
  indented,
  numbered,
  plural,
  TriggerEvent,
  TrsError,
  tableLines,
  toEvent,
  type Where,
  withFields,
} from '../../../stdlib/index.js'
import { BANK, type ClockDomain, Component, STATE } from '../../coresight-model/index.js'
import { ETM_COMMANDS } from '../commands.js'
import { Allocation, isExact, LARGEST_COUNT } from '../triggers/allocation.js'
import { ALWAYS, eventText, NEVER, RESOURCE, SIZES } from './events.js'
import { ACCESS, ETMCR, ETMTECR1, ETMVDCR3 } from './fields.js'
import { etmRegisters } from './registers.js'
import { EtmUnit, type UnitOptions } from './unit.js'

export const UNIT = Symbol('the logic behind the registers')

type Regions = Where | TriggerEvent | readonly (Where | TriggerEvent)[]
type Purpose = 'filter' | 'viewData' | 'trigger'

/** The embedded trace macrocell of a replay target. */
export class Etm extends Component {
  readonly [UNIT]: EtmUnit
  readonly #domain: ClockDomain
  readonly #held = new Map<Purpose, Allocation>()

  constructor(domain: ClockDomain, options: UnitOptions) {
    super('ETM', ['TRIGOUT', ...numbered('EXTIN', SIZES.inputs, 1), ...numbered('EXTOUT', SIZES.outputs, 1)])
    this.#domain = domain
    this[UNIT] = new EtmUnit(this[BANK], this.pins, domain, options)
    const registers = etmRegisters(this[UNIT], () => this[BANK].get('ETMCR'))
    this[BANK].define(registers, { part: 0x930, deviceType: 0x13 })
  }

  get overflows(): number {
    return this[UNIT].overflows
  }

  connect<T extends object>(to: T, port?: number): T {
    if (this[UNIT].version.major < 3)
      throw new TrsError('ETMv1 and v2 have pins of their own, which the probe records.')
    this[UNIT].output.connect(to, port)
    return to
  }

  program(changes: Readonly<Record<string, unknown>> | (() => void)): this {
    if (typeof changes !== 'function' && typeof changes !== 'object') {
      throw new TrsError('etm.program takes an object of register values, or a function that writes them.')
    }
    const { reg } = this
    const wasProgramming = reg.ETMCR.Programming
    reg.ETMCR.Programming = 1
    try {
      if (typeof changes === 'function') changes()
      for (const [name, value] of Object.entries(changes ?? {})) {
        reg[name] = typeof value === 'string' ? this.#domain.context.board.address(value) : value
        reg.ETMCR.Programming = 1
      }
    } finally {
      reg.ETMCR.Programming = wasProgramming
    }
    return this
  }

  filter({
    include,
    exclude,
    start,
    stop,
  }: {
    include?: Regions
    exclude?: Regions
    start?: Where
    stop?: Where
  } = {}): this {
    if (include !== undefined && exclude !== undefined) {
      throw new TrsError("TraceEnable has regions to include or regions to exclude, not both. Add 'start' and 'stop'.")
    }
    if (stop !== undefined && start === undefined) throw new TrsError("Trace would never start: 'stop' needs 'start'.")
    return this.#replace('filter', (allocation) => {
      const Ranges = this.#ranges(allocation, include ?? exclude, ACCESS.execute)
      const bitOf = (where: Where | undefined): number =>
        where === undefined ? 0 : 1 << this.#comparator(allocation, execEvent(this.#image, where))
      const control = { Ranges, Exclude: Number(include === undefined), StartStop: Number(start !== undefined) }
      return { ETMTECR1: withFields(0, ETMTECR1, control), ETMTECR2: 0, ETMTSSCR: bitOf(start) | (bitOf(stop) << 16) }
    })
  }

  viewData({ include, exclude }: { include?: Regions; exclude?: Regions } = {}): this {
    return this.#replace('viewData', (allocation) => {
      const [Include, Exclude] = [include, exclude].map((regions) => this.#ranges(allocation, regions, ACCESS.any))
      const control = this[BANK].get('ETMCR')
      return {
        ETMVDEVR: ALWAYS,
        ETMVDCR1: 0,
        ETMVDCR3: withFields(0, ETMVDCR3, { Include, Exclude, ExcludeOnly: Number(include === undefined) }),
        ETMCR: { DataAccess: getField(control, ETMCR.DataAccess) || 'both' },
      }
    })
  }

  trigger(when?: Where | TriggerEvent): this {
    return this.#replace('trigger', (allocation) => {
      if (when === undefined) return { ETMTRIGGER: NEVER }
      const event = toEvent(this.#image, when)
      return { ETMTRIGGER: allocation.everyNth(this.#comparator(allocation, event), event.count) }
    })
  }

  get [STATE](): string {
    const [bank, { version, resources, isRunning, overflows, hasTriggered }] = [this[BANK], this[UNIT]]
    const facts = [
      `v${version.major}.${(version.id >> 4) & 15}`,
      isRunning ? `in state ${resources.state + 1}` : 'stopped',
      ...(hasTriggered ? ['triggered'] : []),
      ...(overflows > 0 ? [plural(overflows, 'overflow')] : []),
    ]
    const events = { TraceEnable: 'ETMTEEVR', ViewData: 'ETMVDEVR', Trigger: 'ETMTRIGGER' }
    const rows = Object.entries(events).map(([name, register]) => [name, eventText(bank.get(register))])
    const held = [...this.#held].filter(([, { resources }]) => resources.length > 0)
    rows.push(...held.map(([purpose, allocation]) => [`${purpose}()`, allocation.resources.join(', ')]))
    return [facts.join(', '), ...indented(tableLines(rows))].join('\n')
  }

  get #image(): Image {
    return this.#domain.context.board.image
  }

  /** Gives up what an earlier call took. If the new setting does not fit, the old one stays. */
  #replace(purpose: Purpose, build: (allocation: Allocation) => Record<string, unknown>): this {
    const earlier = this.#held.get(purpose)
    const earlierWrites = [...(earlier?.writes ?? [])]
    const allocation = new Allocation(this[BANK])
    earlier?.release()
    try {
      const registers = build(allocation)
      this.#held.set(purpose, allocation)
      allocation.apply()
      return this.program(registers)
    } catch (error) {
      earlier?.writes.push(...earlierWrites)
      earlier?.apply()
      throw error
    }
  }

  #comparator(allocation: Allocation, { condition, text, count }: TriggerEvent): number {
    if ((condition.kind !== 'exec' && condition.kind !== 'access') || !isExact(condition) || count > LARGEST_COUNT) {
      throw new TrsError(`No ETM comparator decides '${text}': it compares addresses, and values only for equality.`)
    }
    return allocation.comparator(condition)
  }

  /** Returns a bit for each range comparator. A symbol stands for all its bytes. */
  #ranges(allocation: Allocation, regions: Regions | undefined, access: number): number {
    const rangeOf = (region: Where | TriggerEvent): [AddressRange, number] => {
      const ofSymbol = (where: Where): TriggerEvent =>
        access === ACCESS.execute
          ? execEvent(this.#image, where, { inside: true })
          : accessEvent(this.#image, 'any', where)
      const { condition, text, count } = region instanceof TriggerEvent ? region : ofSymbol(region)
      if (count === 1 && condition.kind === 'exec' && !condition.outside) return [condition.range, ACCESS.execute]
      const isRegion = count === 1 && condition.kind === 'access' && !condition.outside && !condition.value
      if (isRegion && access === ACCESS.any) return [condition.range, ACCESS[condition.access]]
      throw new TrsError(`'${text}' is not a region of ${access === ACCESS.any ? 'code or data' : 'code'}.`)
    }
    return [regions ?? []].flat().reduce((bits: number, region) => {
      const [range, Type] = rangeOf(region)
      return bits | (1 << (allocation.range(range, { Type }) - RESOURCE.ARC))
    }, 0)
  }
}

documentCommands(Etm.prototype, ETM_COMMANDS)
