import {
  type BreakpointUnit,
  type Halt,
  type InstructionSet,
  type Register,
  type RunRequest,
  type TraceHardware,
  TrsError,
} from '../../stdlib/index.js'
import { type BuildOptions, readBuildOptions } from './debugger/block-options.js'
import { DfdDebugger, type DfdMachine, PAUSE } from './debugger/debugger.js'
import { blockRegisters } from './debugger/register-map.js'
import type { Playback, Stimulus } from './inputs/stimulus.js'
import { ClaBackend } from './sequencer/backend.js'

const NO_CODE: InstructionSet = { name: 'played signals', classify: () => undefined, disassemble: () => '' }
/** The last inputs are evaluated in the clock after them, and acted on in the next. */
const CLOCKS_AFTER_THE_END = 2
const STEPS_BETWEEN_TICKS = 1024

function refuse(): never {
  throw new TrsError('Played signals have no processor or memory. sequencer.program takes signal events.')
}

/** A tt-dfd block alone, whose inputs come from a script or a file. Where a limit is in instructions, it counts clocks. */
export class SignalPlayer implements DfdMachine {
  readonly runsCode = false
  readonly instructionSet = NO_CODE
  readonly littleEndian = true
  readonly pc = 0
  readonly breakpoints: BreakpointUnit = { arm: refuse }
  readonly readMemory = refuse
  readonly writeMemory = refuse
  readonly dfd: DfdDebugger
  readonly registers: readonly Register[]
  readonly trace: TraceHardware
  readonly triggers: ClaBackend
  readonly #stimulus: Stimulus
  #playback: Playback | undefined
  /** For how many more clocks the inputs hold, and how many there were in all. */
  #held = 0
  #end = Infinity

  constructor(stimulus: Stimulus, options: BuildOptions) {
    const { signals } = stimulus
    this.#stimulus = stimulus
    this.dfd = new DfdDebugger(
      { ...readBuildOptions(options), signals, hasHart: false },
      {
        spareSignals: signals.map(({ name }) => name),
        // Before the first clock, the first inputs stand, so that they make no edge.
        rest: ({ time }) => void (time === 0 && this.#playback && this.#fetch()),
      },
    )
    this.registers = blockRegisters(() => this.dfd.block, 0)
    this.trace = this.dfd.recorder
    this.triggers = new ClaBackend(this, this.dfd)
  }

  get clocks(): number {
    return Math.min(this.#end, this.dfd.block.time)
  }

  get instructions(): number {
    return this.clocks
  }

  reset(): readonly string[] {
    this.close()
    const steps = this.dfd.reset()
    this.#playback = this.#stimulus.start()
    this.#held = 0
    this.#end = Infinity
    return steps
  }

  close(): void {
    this.#playback?.close()
    this.#playback = undefined
  }

  run({ instructions, clocks, tick }: RunRequest): Halt {
    const { dfd } = this
    const { block } = dfd
    const limit = block.time + Math.min(instructions, clocks)
    const { standingHalt } = dfd
    if (standingHalt) return standingHalt
    for (let steps = 1; block.time < limit && this.#fetch(); steps++) {
      const began = block.time
      const most = Math.min(this.#held, limit - began)
      const stops = most === 1 ? block.clock() : block.wait(most).outcome === 'stop'
      this.#held -= block.time - began
      if (stops) return dfd.halt ?? PAUSE
      if ((most > STEPS_BETWEEN_TICKS || steps % STEPS_BETWEEN_TICKS === 0) && tick()) return { reason: 'interrupted' }
    }
    if (block.time < this.#end) return { reason: clocks <= instructions ? 'clocks' : 'instructions' }
    while (block.time < this.#end + CLOCKS_AFTER_THE_END) {
      if (block.time > this.#end) for (const { cla } of block.instances) cla.blindClocks = 1
      if (block.clock(false)) return dfd.halt ?? PAUSE
    }
    return { reason: 'exit', detail: `That is the end of ${this.#stimulus.name}.` }
  }

  /** Whether there are inputs for the next clock. */
  #fetch(): boolean {
    const { block } = this.dfd
    if (this.#held === 0 && this.#end === Infinity) {
      this.#held = this.#playback?.next(block) ?? 0
      if (this.#held === 0) this.#end = block.time
    }
    return this.#held > 0
  }
}
