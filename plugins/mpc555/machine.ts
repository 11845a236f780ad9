import {
  type Address,
  type Halt,
  type Host,
  type Image,
  type Machine,
  type Register,
  type RunRequest,
  withFields,
} from '../../stdlib/index.js'
import { cpuRegisters, MSR, SLOT, wordRegister } from '../powerpc/index.js'
import type { BoardOptions } from './board.js'
import { Core } from './core.js'
import type { Breakpoints } from './debug/breakpoint-unit.js'
import { ICTRL, LCTRL2, SHOW } from './debug/fields.js'
import { readMemory, writeMemory } from './debug/memory-access.js'
import { RCPU } from './instruction-set.js'
import { internalBase } from './memory.js'
import { resetConfiguration } from './reset-configuration.js'
import { targetMembers } from './script/members.js'
import { restoreSnapshot, type Snapshot, takeSnapshot } from './snapshot.js'
import { PinProbe } from './trace/pin-probe.js'

const STACK_TOP = 0x3ffff0

function timerRegisters({ modules }: Core): Register[] {
  const { timers } = modules
  const setDecrementer = (value: number): void => {
    timers.decrementer = value
    modules.update()
  }
  return [
    wordRegister('DEC', 'supervisor', 'Decrementer', () => timers.decrementer, setDecrementer),
    ...['TBL', 'TBU'].map((name) => {
      const write = (value: number): void => timers.setTimeBase(name === 'TBU', value)
      return wordRegister(name, 'supervisor', 'Time base', () => timers.timeBase(name === 'TBU'), write)
    }),
  ]
}

/** The MPC555 as a debugger sees it. */
export class Mpc555 implements Machine {
  readonly instructionSet = RCPU
  readonly littleEndian = false
  readonly core: Core
  readonly registers: readonly Register[]
  readonly members: object
  readonly #probe: PinProbe
  readonly #board: BoardOptions

  constructor(host: Host, board: BoardOptions = {}) {
    const core = new Core(host)
    this.core = core
    this.#board = board
    this.#probe = new PinProbe(core)
    core.memory.compressed = board.compressed
    for (const region of board.regions ?? []) core.memory.regions.add(region, [])
    this.members = targetMembers(host, core)
    this.registers = [
      ...cpuRegisters(core.cpu),
      ...timerRegisters(core),
      ...core.debugRegisters.declarations(),
      ...core.system.declarations(),
      ...core.modules.map.declarations(),
    ]
  }

  get pc(): number {
    return this.core.cpu.pc
  }

  get instructions(): number {
    return this.core.instructions
  }

  get clocks(): number {
    return this.core.clocks
  }

  get breakpoints(): Breakpoints {
    return this.core.breakpoints
  }

  get trace(): PinProbe {
    return this.#probe
  }

  readMemory(address: Address, length: number): Uint8Array {
    return readMemory(this.core, Number(address), length)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    writeMemory(this.core, Number(address), bytes)
  }

  reset(image: Image, { boot }: { boot: boolean }): string[] {
    const { core } = this
    const { cpu, memory, modules } = core
    const { debug = true, vectors = 'low', compressed } = this.#board
    core.configuration = resetConfiguration(vectors, internalBase(image, memory.regions.all), compressed !== undefined)
    core.image = image
    core.tool.straps = { debug, halt: debug, selfClocked: false }
    core.tool.clearLog()
    core.pins.endWindow()
    core.instructions = 0
    core.clocks = 0
    cpu.reset()
    modules.powerOn()
    core.tool.resetChip('EHRS')
    memory.reset(image)
    core.code.revalidate()
    const steps = [
      `Reset with debug mode ${debug ? 'enabled' : 'disabled'}, and the image put in memory`,
      ...(compressed ? [compressed.summary] : []),
      ...(debug ? this.#setUpDebugging() : []),
    ]
    this.#probe.configureAgain()
    if (boot) return [...steps, 'PC = the reset vector']
    cpu.msr |= MSR.FP | MSR.ME
    cpu.r[1] = memory.base + STACK_TOP
    cpu.pc = Number(image.entry ?? cpu.pc)
    return [
      ...steps,
      ...modules.startUp(),
      'MSR[FP] = 1 and MSR[ME] = 1: floating point and machine checks on',
      'r1 = the top of SRAM, and PC = the entry',
    ]
  }

  run(request: RunRequest): Halt {
    return this.core.run(request)
  }

  callFrame(): { returnAddress: number; stackPointer: number } {
    const { r } = this.core.cpu
    return { returnAddress: (r[SLOT.LR] & ~3) >>> 0, stackPointer: r[1] >>> 0 }
  }

  snapshot(): Snapshot {
    return takeSnapshot(this.core)
  }

  restore(snapshot: Snapshot): void {
    restoreSnapshot(this.core, snapshot)
  }

  #setUpDebugging(): string[] {
    const { debugRegisters } = this.core
    const { values } = debugRegisters
    debugRegisters.write('LCTRL2', withFields(values.LCTRL2, LCTRL2, { BRKNOMSK: 1 }))
    debugRegisters.write('ICTRL', withFields(values.ICTRL, ICTRL, { ISCT_SER: SHOW.NOT_SERIALIZED | SHOW.NONE }))
    return [
      'LCTRL2[BRKNOMSK] = 1: breakpoints work whatever MSR[RI] is',
      'ICTRL[ISCT_SER] = 7: not serialized, and show cycles only during VSYNC',
    ]
  }
}
