import { TrsError } from '../core/errors.js'
import { grouped } from '../core/text.js'
import type { Halt, Machine, RunRequest } from './machine.js'
import type { Register } from './register.js'

interface Checkpoint {
  readonly instructions: number
  readonly state: unknown
  /** A script had changed the target here, so running from an earlier checkpoint does not lead to this state. */
  readonly pinned: boolean
}

/** All that is needed to go back to a moment of one run of one machine. */
export interface Past {
  readonly machine: Machine
  readonly checkpoints: readonly Checkpoint[]
}

const MOST_CHECKPOINTS = 400
const SPACING = 20_000_000
/** On the way to a moment, checkpoints are left this far before it, so that the next step back is quick. */
const APPROACH = [1_000_000, 10_000]

/** Runs repeat exactly, so any earlier moment is a checkpoint and a run forward from it. */
export class History {
  readonly #machine: Machine
  #checkpoints: readonly Checkpoint[] = []
  #changed = true
  #earlierRegisters: Map<Register, number | bigint> | undefined

  constructor(machine: Machine) {
    this.#machine = machine
  }

  get past(): Past {
    return { machine: this.#machine, checkpoints: this.#checkpoints }
  }

  /** The earliest moment that can be reached. */
  get beginning(): number {
    return this.#checkpoints[0]?.instructions ?? this.#machine.instructions
  }

  /** For the register view. It is kept only on a simulated target, where reading them all costs little. */
  get registersBeforeLastRun(): ReadonlyMap<Register, number | bigint> | undefined {
    return this.#earlierRegisters
  }

  forget(): void {
    this.#checkpoints = []
    this.#changed = true
    this.#earlierRegisters = undefined
  }

  /** A script has changed, or may have changed, the target. */
  noteChange(): void {
    this.#changed = true
  }

  /** Call it before each run. What lay ahead is dropped, since this run takes its place. */
  beforeRun(): void {
    const machine = this.#machine
    if (!machine.snapshot) return
    const now = machine.instructions
    if ((this.#checkpoints.at(-1)?.instructions ?? 0) > now)
      this.#checkpoints = this.#checkpoints.filter(({ instructions }) => instructions <= now)
    if (this.#changed || now - (this.#checkpoints.at(-1)?.instructions ?? 0) > SPACING) this.#add(this.#changed)
    this.#changed = false
  }

  noteRegisters(): void {
    if (this.#machine.snapshot)
      this.#earlierRegisters = new Map(this.#machine.registers.map((register) => [register, register.read()]))
  }

  /** Puts the machine where it was with so many instructions retired. No breakpoint may be armed. */
  travel(to: number, request: RunRequest, past = this.past): Halt {
    const machine = this.#machine
    if (!machine.restore) throw new TrsError('Only a simulated target can go back.')
    if (past.machine !== machine)
      throw new TrsError('That trace is of a target that is no longer loaded. Capture it again.')
    const from = past.checkpoints.findLast(({ instructions }) => instructions <= to)
    if (!from)
      throw new TrsError(
        `The target's history begins at instruction ${grouped(past.checkpoints[0]?.instructions ?? machine.instructions)}.`,
      )
    this.#checkpoints = past.checkpoints
    this.#changed = false
    machine.restore(from.state)
    for (const stop of [...APPROACH.map((distance) => to - distance), to]) {
      const isFar = stop - machine.instructions >= (to - stop) * 2
      while (isFar && machine.instructions < stop) {
        const before = machine.instructions
        const halt = machine.run({ ...request, instructions: stop - before, stepOver: true })
        if (halt.reason === 'interrupted' || machine.instructions === before) return halt
      }
      if (isFar && stop < to) this.#add(false)
    }
    return { reason: 'instructions' }
  }

  /** The latest moment before now at which the armed breakpoints halt the machine. It leaves the machine anywhere. */
  lastHit(request: RunRequest): { instructions: number; halt: Halt } | undefined {
    const machine = this.#machine
    const now = machine.instructions
    let end = now
    for (const { instructions: start, state } of this.#checkpoints
      .filter(({ instructions }) => instructions < now)
      .reverse()) {
      let hit: { instructions: number; halt: Halt } | undefined
      machine.restore?.(state)
      for (let stepOver = false; machine.instructions < end; ) {
        const before = machine.instructions
        const halt = machine.run({ ...request, instructions: end - before, stepOver })
        if (halt.reason === 'interrupted') return { instructions: now, halt }
        // A watchpoint halts after its instruction. Going backwards, the store is still to be undone there.
        if (halt.fired?.length)
          hit = { instructions: machine.instructions - Number(halt.reason === 'watchpoint'), halt }
        else if (machine.instructions === before && stepOver) break
        stepOver = halt.reason !== 'watchpoint'
      }
      if (hit) return hit
      end = start
    }
    return undefined
  }

  #add(pinned: boolean): void {
    const { instructions } = this.#machine
    const others = this.#checkpoints.filter((checkpoint) => checkpoint.instructions !== instructions)
    const all = [...others, { instructions, state: this.#machine.snapshot?.(), pinned }].sort(
      (a, b) => a.instructions - b.instructions,
    )
    // One that only saves time goes first. Dropping a pinned one moves the beginning.
    if (all.length > MOST_CHECKPOINTS)
      all.splice(
        Math.max(
          0,
          all.findIndex((checkpoint, at) => at > 0 && !checkpoint.pinned && checkpoint.instructions !== instructions),
        ),
        1,
      )
    this.#checkpoints = all
  }
}
