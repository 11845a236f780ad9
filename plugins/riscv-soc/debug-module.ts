import {
  type ArmedEvent,
  type ArmOptions,
  type BreakpointUnit,
  type Fields,
  fieldSummary,
  type Halt,
  hex,
  type Line,
  plural,
  type RegisterWrite,
  ResourceError,
  styled,
  type TriggerEvent,
  TrsError,
  withFields,
} from '../../stdlib/index.js'
import {
  type Hart,
  MCONTROL6,
  TRAP_TRIGGER,
  TRIGGER_ACTION,
  TRIGGER_COUNT,
  TRIGGER_TYPE,
  type TriggerTiming,
} from '../riscv/index.js'
import { type Chain, chainsOf } from './trigger-chains.js'

interface Entry extends ArmedEvent {
  readonly event: TriggerEvent
  readonly chains: readonly Chain[]
  readonly action: number
  /** Told when a trace action fires. */
  readonly onTrace: (() => void) | undefined
  /** Where each chain begins. */
  starts: readonly number[]
  /** A bit for each trigger that it holds. */
  held: number
  matches: number
  /** For each hart, the step at which it last matched. A hart that resumes meets the same triggers again. */
  readonly matchedAt: Map<Hart, { readonly step: number; readonly due: boolean }>
}

const REASONS = { before: 'breakpoint', after: 'watchpoint', trap: 'exception' } as const

const stepOf = (hart: Hart): number => hart.retired + hart.traps
const fieldsOf = (type: number): Fields => (type === TRIGGER_TYPE.match ? MCONTROL6 : TRAP_TRIGGER)
const TYPE_NAMES: Readonly<Record<number, string>> = {
  [TRIGGER_TYPE.exception]: 'etrigger ',
  [TRIGGER_TYPE.interrupt]: 'itrigger ',
}
const controlText = (type: number, control: number): string =>
  (TYPE_NAMES[type] ?? '') + fieldSummary(control, fieldsOf(type))
const indexesOf = ({ chains, starts }: Entry): number[] =>
  chains.flatMap((chain, at) => chain.map((_, n) => starts[at] + n))

/** Programs events into the triggers, the same in every hart, and counts their matches. It leaves alone those set by hand. */
export class DebugModule implements BreakpointUnit {
  readonly #harts: readonly Hart[]
  readonly #selected: () => Hart
  #entries: Entry[] = []
  /** For each hart, the step at which no trigger halts it. */
  readonly #passes = new Map<Hart, number>()
  #lastHalted: { readonly hart: Hart; readonly step: number } | undefined

  constructor(harts: readonly Hart[], selected: () => Hart) {
    this.#harts = harts
    this.#selected = selected
  }

  arm(event: TriggerEvent, { halt, skipCurrent }: ArmOptions): ArmedEvent {
    if (event.count > 1 && !halt)
      throw new TrsError("Matches are counted in debug mode, so 'count' cannot go with halt: false.")
    const entry = this.#add(event, halt ? TRIGGER_ACTION.halt : TRIGGER_ACTION['trace-notify'], undefined)
    if (skipCurrent) entry.matchedAt.set(this.#selected(), { step: stepOf(this.#selected()), due: false })
    return entry
  }

  /** The event turns trace on or off without a halt. */
  armTraceAction(event: TriggerEvent, action: 'trace-on' | 'trace-off', onTrace: () => void): ArmedEvent {
    return this.#add(event, TRIGGER_ACTION[action], onTrace)
  }

  describe(): Line[] {
    const { triggers, xlen } = this.#selected()
    return Array.from({ length: TRIGGER_COUNT }, (_, index): Line => {
      if (triggers.isFree(index)) return [styled('dim', `trigger ${index}  free`)]
      const { tdata1, tdata2 } = triggers.read(index)
      const summary = controlText(Number(tdata1 >> BigInt(xlen - 4)), Number(tdata1 & 0x7fffffn))
      return [`trigger ${index}  `, styled('address', hex(tdata2)), `  ${summary}`]
    })
  }

  /** Steps count from 0 again, or from a snapshot's. */
  forgetSteps(): void {
    this.#lastHalted = undefined
    for (const { matchedAt } of this.#entries) matchedAt.clear()
  }

  resume(stepOver: boolean): void {
    const selected = this.#selected()
    this.#passes.clear()
    if (stepOver) this.#passes.set(selected, stepOf(selected))
    const last = this.#lastHalted
    if (last && last.hart !== selected) this.#passes.set(last.hart, last.step)
  }

  haltFor(hart: Hart, triggers: number, timing: TriggerTiming): Halt | undefined {
    const step = stepOf(hart)
    const matching = this.#entries.filter(({ held }) => held & triggers)
    const fired = matching.filter((entry) => {
      const earlier = entry.matchedAt.get(hart)
      if (timing === 'before' && earlier?.step === step) return earlier.due
      const due = ++entry.matches % entry.event.count === 0
      if (timing === 'before') entry.matchedAt.set(hart, { step, due })
      return due
    })
    const byHand = matching.reduce((left, { held }) => left & ~held, triggers)
    if ((timing === 'before' && this.#passes.get(hart) === step) || (fired.length === 0 && !byHand)) return undefined
    this.#lastHalted = timing === 'before' ? { hart, step } : undefined
    const details = [
      ...(timing === 'trap' ? [`The ${hart.lastTrap?.name} came at ${hex(hart.csrs.state.mepc)}.`] : []),
      ...(byHand ? [`Trigger ${31 - Math.clz32(byHand)} fired.`] : []),
    ]
    return { reason: REASONS[timing], fired, detail: details.join(' ') }
  }

  traced(trigger: number): void {
    this.#entries.find(({ held }) => (held >> trigger) & 1)?.onTrace?.()
  }

  #add(event: TriggerEvent, action: number, onTrace: Entry['onTrace']): Entry {
    const writes = (): RegisterWrite[] => this.#writesOf(entry)
    const entry: Entry = {
      event,
      chains: chainsOf(event, this.#harts[0].xlen),
      action,
      onTrace,
      starts: [],
      held: 0,
      matches: 0,
      matchedAt: new Map(),
      get resources() {
        return indexesOf(entry).map((index) => `trigger ${index}`)
      },
      get writes() {
        return writes()
      },
      remove: () => {
        if (this.#entries.includes(entry)) this.#clear(entry)
        this.#entries = this.#entries.filter((other) => other !== entry)
      },
    }
    const earlier = this.#entries
    const free = Array.from({ length: TRIGGER_COUNT }, (_, index) =>
      this.#harts.every(({ triggers }) => triggers.isFree(index)),
    )
    const own = earlier.flatMap(indexesOf)
    // Earlier events stay where they are if they can, and close up if that makes room.
    const placed =
      place([entry], free) ??
      place(
        [...earlier, entry],
        free.map((isFree, index) => isFree || own.includes(index)),
      )
    if (!placed) throw shortage(entry, free.filter(Boolean).length)
    for (const moved of placed.keys()) if (moved !== entry) this.#clear(moved)
    for (const [moved, starts] of placed) {
      moved.starts = starts
      moved.held = indexesOf(moved).reduce((bits, index) => bits | (1 << index), 0)
      for (const { index, ...data } of this.#settingsOf(moved))
        for (const { triggers } of this.#harts) triggers.write(index, data)
    }
    this.#entries = [...earlier, entry]
    return entry
  }

  #clear(entry: Entry): void {
    for (const index of indexesOf(entry))
      for (const { triggers } of this.#harts) triggers.write(index, { tdata1: 0n, tdata2: 0n })
  }

  #settingsOf({ chains, starts, action }: Entry): { index: number; tdata1: bigint; tdata2: bigint; meaning: string }[] {
    return chains.flatMap((chain, at) =>
      chain.map(({ type, fields, tdata2 }, n) => {
        const control = withFields(0, fieldsOf(type), {
          ...fields,
          m: 1,
          u: 1,
          ...(n < chain.length - 1 ? { chain: 1 } : { action }),
        })
        const tdata1 = this.#harts[0].triggers.tdata1(type, control, true)
        return { index: starts[at] + n, tdata1, tdata2, meaning: controlText(type, control) }
      }),
    )
  }

  #writesOf(entry: Entry): RegisterWrite[] {
    return this.#settingsOf(entry).flatMap(({ index, tdata1, tdata2, meaning }) => [
      { register: `tdata2[${index}]`, value: tdata2, meaning: entry.event.text },
      { register: `tdata1[${index}]`, value: tdata1, meaning },
    ])
  }
}

/** Where each chain can begin; undefined if one does not fit. */
function place(entries: readonly Entry[], free: readonly boolean[]): Map<Entry, number[]> | undefined {
  const left = [...free]
  const placed = new Map<Entry, number[]>()
  for (const entry of entries) {
    const starts: number[] = []
    for (const chain of entry.chains) {
      const start = left.findIndex((_, at) => chain.every((_setting, n) => left[at + n]))
      if (start < 0) return undefined
      left.fill(false, start, start + chain.length)
      starts.push(start)
    }
    placed.set(entry, starts)
  }
  return placed
}

function shortage({ event, chains }: Entry, free: number): ResourceError {
  const needed = chains.flat().length
  const problem = `'${event.text}' needs ${plural(needed, 'trigger')}, and ${free} of the hart's ${TRIGGER_COUNT} ${free === 1 ? 'is' : 'are'} free.`
  const fit =
    free === 0 ? 'Remove a breakpoint first.' : 'A single address takes one; a range or a value test takes more.'
  return new ResourceError('triggers', problem, fit)
}
