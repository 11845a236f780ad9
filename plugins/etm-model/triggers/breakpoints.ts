import {
  type AccessCondition,
  type ArmedEvent,
  type ArmOptions,
  type BreakpointUnit,
  type Condition,
  didYouMean,
  type ExecCondition,
  type TriggerEvent,
  TrsError,
} from '../../../stdlib/index.js'
import type { RegisterBank } from '../../coresight-model/index.js'
import type { DataTransfer, Executed } from '../../etm-legacy/index.js'
import { lanesOf } from '../etm/comparators.js'
import { eventOf } from '../etm/events.js'
import { Allocation, isExact, LARGEST_COUNT } from './allocation.js'

export type Phase = 'exception' | 'before' | 'after'
type Part = ExecCondition | AccessCondition

interface Armed extends ArmedEvent {
  readonly phase: Phase
  readonly halts: boolean
  /** Whether it fires, given the ETM's outputs. For an exception, `executed` is the instruction that it follows. */
  fires(outputs: number, executed: Executed): boolean
}

const USUAL_EXCEPTIONS = ['reset', 'undefined instruction', 'SVC', 'prefetch abort', 'data abort', 'IRQ', 'FIQ']

function partsOf({ condition, text }: TriggerEvent): Part[] {
  const inner = (event: TriggerEvent): Condition => (event.count === 1 ? event.condition : { kind: 'or', events: [] })
  const parts = condition.kind === 'and' ? condition.events.map(inner) : [condition]
  if (parts.every((part) => part.kind === 'exec' || part.kind === 'access')) return parts
  throw new TrsError(`The ETM's comparators cannot wait for '${text}' by themselves. Try it in sequencer.program.`)
}

function matchesTransfer(
  { access, range, outside, value }: AccessCondition,
  transfer: DataTransfer,
  littleEndian: boolean,
): boolean {
  const touches = transfer.address <= range.last && transfer.address + transfer.size > range.first
  if (touches === outside || access === (transfer.write ? 'read' : 'write')) return false
  if (!value) return true
  const isOneItem = !outside && Number(range.last) - Number(range.first) < value.size
  const whole = transfer.size === value.size ? transfer.value : undefined
  const bits = isOneItem ? lanesOf(transfer, Number(range.first), value.size, littleEndian) : whole
  if (bits === undefined) return false
  const found = value.signed ? (bits << (32 - 8 * value.size)) >> (32 - 8 * value.size) : bits
  return found >= (value.min ?? -Infinity) && found <= (value.max ?? Infinity)
}

function matches(part: Part, { address, transfers }: Executed, littleEndian: boolean): boolean {
  if (part.kind === 'access') return transfers.some((transfer) => matchesTransfer(part, transfer, littleEndian))
  const pc = (address & ~1) >>> 0
  return (pc >= part.range.first && pc <= part.range.last) !== part.outside
}

export interface BreakpointSurroundings {
  readonly bank: RegisterBank
  readonly littleEndian: boolean
  /** Throws if the recording has no data for such an event to see. */
  requireData(text: string): void
  readonly exceptionNames: readonly string[]
}

/** Breakpoints on the ETM's comparators. Each drives an external output, which is wired to the core's debug request. */
export class Breakpoints implements BreakpointUnit {
  readonly #around: BreakpointSurroundings
  #armed: Armed[] = []

  constructor(surroundings: BreakpointSurroundings) {
    this.#around = surroundings
  }

  arm(event: TriggerEvent, { halt }: ArmOptions): ArmedEvent {
    const allocation = new Allocation(this.#around.bank)
    const { condition } = event
    const trigger =
      condition.kind === 'exception'
        ? this.#catch(condition.name, event.count, allocation)
        : this.#compare(event, allocation)
    const armed: Armed = {
      ...trigger,
      halts: halt,
      resources: allocation.resources,
      writes: [...allocation.writes],
      remove: () => {
        allocation.release()
        this.#armed = this.#armed.filter((other) => other !== armed)
      },
    }
    allocation.apply()
    this.#armed.push(armed)
    return armed
  }

  /** Those that halt the core now. */
  fired(phase: Phase, outputs: number, executed: Executed): ArmedEvent[] {
    return this.#armed.filter((armed) => armed.phase === phase && armed.fires(outputs, executed) && armed.halts)
  }

  #catch(name: string | undefined, count: number, allocation: Allocation): Pick<Armed, 'phase' | 'fires'> {
    const names = [...new Set([...USUAL_EXCEPTIONS, ...this.#around.exceptionNames])]
    const isWanted = (taken: string | undefined): boolean => !name || taken?.toLowerCase() === name.toLowerCase()
    if (!names.some(isWanted)) throw new TrsError(`There is no exception '${name}'.${didYouMean(name ?? '', names)}`)
    allocation.resources.push("the core's vector catch")
    let seen = 0
    return { phase: 'exception', fires: (_outputs, { exception }) => isWanted(exception) && ++seen % count === 0 }
  }

  /** What the hardware cannot decide, the debugger checks at each match, and resumes if it is not so. */
  #compare(event: TriggerEvent, allocation: Allocation): Pick<Armed, 'phase' | 'fires'> {
    const { littleEndian } = this.#around
    const parts = partsOf(event)
    const lead = parts.find(({ kind }) => kind === 'access') ?? parts[0]
    if (lead.kind === 'access') this.#around.requireData(event.text)
    const phase = lead.kind === 'access' ? 'after' : 'before'
    const resource = allocation.comparator(lead)
    const canCount = event.count === 1 || (event.count <= LARGEST_COUNT && allocation.hasFreeCounter)
    if (parts.length === 1 && isExact(lead) && canCount) {
      const bit = allocation.output(allocation.everyNth(resource, event.count))
      return { phase, fires: (outputs) => (outputs & bit) !== 0 }
    }
    const bit = allocation.output(eventOf(lead.outside ? 'not A' : 'A', resource))
    allocation.resources.push('a halt at each match, for the debugger to check the rest')
    let seen = 0
    const holds = (executed: Executed): boolean => parts.every((part) => matches(part, executed, littleEndian))
    return {
      phase,
      fires: (outputs, executed) => (outputs & bit) !== 0 && holds(executed) && ++seen % event.count === 0,
    }
  }
}
