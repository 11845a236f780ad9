import { fieldMask, getField, type Halt, type Register, type RunRequest, withFields } from '../../../stdlib/index.js'
import type { Mpc555 } from '../../mpc555/index.js'
import { wordRegister } from '../../powerpc/index.js'
import { MemoryAccess } from '../access/memory-access.js'
import { PublicMessages } from '../access/public-messages.js'
import type { TapClient } from '../access/tap.js'
import { AuxPort } from './aux-port.js'
import { matchComparators, usesComparators } from './comparators.js'
import { NexusTrace } from './probe-side.js'
import { BWC, BWE, DC1, DS, REGISTER_NAMES, REGISTERS, type RegisterName, RWCS, resetValues } from './register-map.js'
import { Tracer } from './tracer.js'

const EVTI_DOES = { SYNC: 0, DEBUG: 1 }
const STEPS_PER_TICK = 2048
const ONE_STEP: RunRequest = {
  instructions: 1,
  clocks: Infinity,
  until: undefined,
  stepOver: true,
  haltWhenStuck: false,
  tick: () => false,
}

/** A Nexus block beside the RCPU: its registers, its trace, and its part in running the core. */
export class NexusBlock implements TapClient {
  readonly values = resetValues()
  readonly tracer: Tracer
  readonly trace: NexusTrace
  readonly #chip: Mpc555
  readonly #port: AuxPort
  readonly #memory: MemoryAccess
  readonly #messages: PublicMessages
  #evti = false

  constructor(chip: Mpc555) {
    this.#chip = chip
    this.#port = new AuxPort(this.values, chip.core)
    this.tracer = new Tracer(this.values, this.#port)
    this.trace = new NexusTrace(this.values, this.#port, this.tracer, chip.core)
    this.#memory = new MemoryAccess(this.values, chip)
    this.#messages = new PublicMessages(this, chip)
    this.values.DC1 = withFields(0, DC1, { DBE: 1, PTM: 1 })
  }

  get status(): number {
    return getField(this.values.RWCS, RWCS.ERR) | (Number(this.#messages.hasOutput) << 1)
  }

  declarations(): Register[] {
    return REGISTER_NAMES.map((name) => {
      const { summary, fields, readOnly } = REGISTERS[name]
      const write = (value: number): void => this.write(name, value >>> 0)
      return wordRegister(name, 'nexus', summary, () => this.#peek(name), readOnly ? undefined : write, fields)
    })
  }

  read(name: RegisterName): number {
    const value = this.#peek(name)
    if (name === 'RWD') this.#memory.dataWasRead()
    if (name === 'OPMR') this.#messages.outputWasRead()
    if (name === 'DS') this.values.DS = withFields(value, DS, { RSTS: 0 })
    return value
  }

  write(name: RegisterName, value: number): void {
    const { values } = this
    const old = values[name]
    if (REGISTERS[name].readOnly) return
    values[name] = name === 'BWC1' || name === 'BWC2' ? (value & ~fieldMask(BWC.BSU)) >>> 0 : value
    if (name === 'RWCS') this.#memory.writeControl(value)
    else if (name === 'RWD') this.#memory.writeData(value)
    else if (name === 'IPMR') this.#messages.input(value)
    else if (name === 'WT') this.tracer.untrigger()
    this.tracer.settle()
    const leavesDebugMode = name === 'DC1' && getField(old, DC1.DBR) && !getField(value, DC1.DBR)
    if (leavesDebugMode && getField(value, DC1.DBE) && getField(value, DC1.SS)) {
      this.run(ONE_STEP)
      values.DS = withFields(values.DS, DS, { SSS: 1 })
    }
  }

  resetControl(): void {
    Object.assign(this.values, resetValues(), { DS: this.values.DS })
    this.tracer.untrigger()
    this.tracer.settle()
  }

  /** A system reset leaves the block's control alone (B.2), but the debugger ends the window. */
  systemReset(): void {
    this.trace.enabled = false
    this.tracer.reset()
    this.#port.drain()
    this.#evti = false
    this.values.DS = withFields(0, DS, { RSTS: 1, DBS: 1 })
  }

  /** It acts when the core next runs. */
  assertEvti(): void {
    this.#evti = true
  }

  run(request: RunRequest): Halt {
    const { values, tracer } = this
    const { core } = this.#chip
    const evti = this.#evti ? getField(values.DC1, DC1.EIC) : undefined
    this.#evti = false
    if (evti === EVTI_DOES.DEBUG) return { reason: 'breakpoint', detail: 'EVTI asked for debug mode.' }
    const isFull = (): boolean => this.#port.recorder?.isFull ?? false
    const watched = { ...request, tick: () => request.tick() || isFull() }
    const hasBreakpoints = getField(values.DC1, DC1.DBE) && usesComparators(values, BWE.BREAKPOINT)
    values.DS = withFields(0, DS, { RSTS: getField(values.DS, DS.RSTS) })
    this.trace.noteSettings()
    tracer.reportStatus(values.DS)
    core.observer = tracer.isNeeded ? tracer : undefined
    tracer.resume(core.cpu.pc, evti === EVTI_DOES.SYNC)
    let halt: Halt | undefined
    try {
      halt = hasBreakpoints ? this.#runWithBreakpoints(watched) : core.run(watched)
    } finally {
      const HWB = Number(halt?.reason === 'breakpoint' || halt?.reason === 'watchpoint')
      values.DS = withFields(values.DS, DS, { DBS: 1, HWB, HWE: Number(halt?.reason === 'crash') })
      tracer.halt()
      tracer.reportStatus(values.DS)
    }
    return halt.reason === 'interrupted' && isFull()
      ? { reason: 'buffer-full', detail: 'Capture less, or give a depth to use a ring.' }
      : halt
  }

  #peek(name: RegisterName): number {
    return name === 'OPMR' ? this.#messages.output : this.values[name]
  }

  /** The core knows nothing of the BWC registers, so it is run one instruction or exception at a time. */
  #runWithBreakpoints(request: RunRequest): Halt {
    const { core } = this.#chip
    const lastInstruction = core.instructions + request.instructions
    const lastClock = core.clocks + request.clocks
    for (let steps = 0; core.clocks < lastClock; steps++) {
      const { pc } = core.cpu
      const stepOver = request.stepOver && steps === 0
      const matches = matchComparators(this.values, BWE.BREAKPOINT, pc, core.memory.fetch(pc) ?? 0, undefined)
      if (matches && !stepOver) return this.#breakFor('breakpoint', matches)
      this.tracer.dataBreakpoints = 0
      const halt = core.run({ ...request, instructions: lastInstruction - core.instructions, clocks: 1, stepOver })
      if (this.tracer.dataBreakpoints && !halt.fired) return this.#breakFor('watchpoint', this.tracer.dataBreakpoints)
      if (halt.reason !== 'clocks') return halt
      if (steps % STEPS_PER_TICK === 0 && request.tick()) return { reason: 'interrupted' }
    }
    return { reason: 'clocks' }
  }

  #breakFor(reason: 'breakpoint' | 'watchpoint', matches: number): Halt {
    this.values.DS = withFields(this.values.DS, DS, { BP: matches })
    return { reason, detail: `${matches === 3 ? 'BWC1 and BWC2' : `BWC${matches}`} matched.` }
  }
}
