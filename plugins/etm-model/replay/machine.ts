import {
  type Address,
  type Context,
  documentCommands,
  type Halt,
  type Image,
  type InstructionSet,
  plural,
  type Register,
  type RunRequest,
  TrsError,
} from '../../../stdlib/index.js'
import { BANK, ClockDomain, onRise } from '../../coresight-model/index.js'
import { REPLAY_TARGET_COMMANDS } from '../commands.js'
import { type Etm, UNIT } from '../etm/etm.js'
import { TRIGGER_OUTPUT } from '../etm/resources.js'
import type { EtmUnit, Presented, UnitOptions } from '../etm/unit.js'
import { EtmTriggers, type MonitoredMachine } from '../triggers/backend.js'
import { Breakpoints, type Phase } from '../triggers/breakpoints.js'
import { addressOf, modeOf } from './code.js'
import { ReplayMemory } from './memory.js'
import type { Recording } from './recording.js'
import { buildSystem, setUpSystem } from './system.js'
import { ReplayTracePort } from './trace-port.js'

interface Snapshot {
  readonly instructions: number
  readonly clocks: number
  readonly memory: ReadonlyMap<number, number>
}

const INSTRUCTIONS_PER_TICK = 4096
const END: Halt = { reason: 'exit', detail: 'The recording ends here. target.reset() goes back to its start.' }

/** A core that does what a recording says, inside real trace hardware. */
export class ReplayMachine implements MonitoredMachine {
  readonly instructionSet: InstructionSet
  readonly littleEndian: boolean
  readonly registers: readonly Register[]
  readonly breakpoints: Breakpoints
  readonly trace: ReplayTracePort
  readonly triggers = new EtmTriggers(this)
  readonly members: object
  readonly etm: Etm
  readonly close: () => void
  instructions = 0
  clocks = 0
  readonly #recording: Recording
  readonly #domain: ClockDomain
  readonly #unit: EtmUnit
  readonly #memory: ReplayMemory
  readonly #setup: readonly string[]
  readonly #current = { viewed: 0, mayStall: false } as Presented
  /** The instruction whose own cycle the ETM has seen already, since the core halted there. */
  #issued = -1
  #isDebugRequested = false

  constructor(context: Context, recording: Recording, image: Image, options: UnitOptions) {
    const domain = ClockDomain.of(context)
    const [system, release] = domain.scoped(() => buildSystem(domain, options))
    const { littleEndian } = options
    this.#recording = recording
    this.#domain = domain
    this.#unit = system.etm[UNIT]
    this.#memory = new ReplayMemory(image, littleEndian)
    this.#setup = setUpSystem(system)
    this.instructionSet = recording.code.instructionSet
    this.littleEndian = littleEndian
    this.etm = system.etm
    this.close = release
    this.members = documentCommands({ ...system }, REPLAY_TARGET_COMMANDS)
    this.trace = new ReplayTracePort(system, context.board, () => this.clocks)
    this.breakpoints = new Breakpoints({
      bank: system.etm[BANK],
      littleEndian,
      exceptionNames: recording.exceptionNames,
      requireData: (text) => this.requireData(text),
    })
    const pc: Register = {
      name: 'PC',
      aliases: ['r15'],
      summary: 'Program counter',
      group: 'core',
      type: 32,
      read: () => this.pc,
    }
    this.registers = [pc, ...system.etm[BANK].declarations()]
    onRise(system.debugRequest, () => {
      this.#isDebugRequested = true
    })
  }

  get pc(): number {
    return addressOf(this.#recording.placeAt(this.instructions))
  }

  get mode(): number {
    return modeOf(this.#recording.placeAt(this.instructions))
  }

  readMemory(address: Address, length: number): Uint8Array {
    return this.#memory.read(address, length)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.#memory.write(address, bytes)
  }

  requireData(text: string): void {
    if (this.#recording.hasData) return
    throw new TrsError(`'${text}' can never fire: there are no loads or stores in ${this.#recording.name}.`)
  }

  /** The trace hardware keeps its settings, as it does through a core's reset. Its counters and sequencer begin anew. */
  reset(): string[] {
    const { name, length } = this.#recording
    this.restore({ instructions: 0, clocks: 0, memory: new Map() })
    this.trace.enabled = false
    this.etm.program({})
    return [`At the first of ${plural(length, 'instruction')} of ${name}`, ...this.#setup]
  }

  run(request: RunRequest): Halt {
    return this.runMonitored(request, () => false)
  }

  runMonitored(request: RunRequest, monitor: (outputs: number) => boolean): Halt {
    const [first, lastClock] = [this.instructions, this.clocks + request.clocks]
    const current = this.#current
    for (let index = first; index < this.#recording.length; index++) {
      if (index - first >= request.instructions) return { reason: 'instructions' }
      if (this.clocks >= lastClock) return { reason: 'clocks' }
      if (index % INSTRUCTIONS_PER_TICK === 0 && request.tick()) return { reason: 'interrupted' }
      this.#recording.present(index, current)
      const stepsOver = request.stepOver && index === first
      if (!stepsOver || this.#issued !== index) {
        this.#issued = index
        const outputs = this.#unit.issue(current)
        const halt = this.#haltFor('before', outputs, monitor(outputs))
        if (halt && !(stepsOver && halt.fired?.length)) return halt
      }
      const outputs = this.#retire(current)
      const halt = this.#haltAfter(outputs, monitor(outputs))
      if (halt) return halt
      if (index + 1 < this.#recording.length && request.until !== undefined && this.pc === request.until) {
        return { reason: 'until' }
      }
      if (this.trace.isFull)
        return { reason: 'buffer-full', detail: 'Arm the probe with a depth, or filter the trace.' }
    }
    return END
  }

  callFrame(): { returnAddress: number; stackPointer: number } {
    return this.#recording.frameAt(this.instructions)
  }

  snapshot(): Snapshot {
    return { instructions: this.instructions, clocks: this.clocks, memory: new Map(this.#memory.seen) }
  }

  restore({ instructions, clocks, memory }: Snapshot): void {
    this.instructions = instructions
    this.clocks = clocks
    this.#memory.seen = new Map(memory)
    this.#issued = -1
    this.#isDebugRequested = false
    this.#unit.interrupt()
  }

  #retire(current: Presented): number {
    const before = this.#domain.now
    const outputs = this.#unit.retire(current)
    for (const transfer of current.transfers) this.#memory.note(transfer)
    this.clocks += this.#domain.now - before
    this.instructions++
    return outputs
  }

  #haltAfter(outputs: number, isAsked: boolean): Halt | undefined {
    const current = this.#current
    const halt = this.#haltFor('after', outputs, isAsked)
    if (current.exception === undefined || current.next === undefined) return halt
    const fired = this.breakpoints.fired('exception', 0, current)
    if (fired.length === 0) return halt
    return { reason: 'exception', detail: `${current.exception}.`, fired: [...(halt?.fired ?? []), ...fired] }
  }

  #haltFor(phase: Phase, outputs: number, isAsked: boolean): Halt | undefined {
    if (outputs === 0 && !this.#isDebugRequested) return undefined
    const reason = phase === 'before' ? 'breakpoint' : 'watchpoint'
    const fired = this.breakpoints.fired(phase, outputs, this.#current)
    const isTriggered = (outputs & TRIGGER_OUTPUT) !== 0 && this.#unit.requestsDebug
    const wasRequested = this.#isDebugRequested
    this.#isDebugRequested = false
    if (isTriggered || wasRequested) {
      return { reason, detail: isTriggered ? "The ETM's trigger asked for it." : 'The debug request pin rose.' }
    }
    return fired.length > 0 || isAsked ? { reason, fired } : undefined
  }
}
