import {
  type Address,
  type Halt,
  type Host,
  type Image,
  type InstructionSet,
  type Machine,
  type Register,
  type RunRequest,
  withFields,
} from '../../stdlib/index.js'
import { type CpuState, cpuRegisters, MSR, powerpcInstructionSet, SLOT, wordRegister } from '../powerpc/index.js'
import { PLAIN_SPRS } from './bus.js'
import { Core } from './core.js'
import type { Breakpoints } from './debug/breakpoint-unit.js'
import { DEBUG_REGISTER_NAMES, DEBUG_REGISTERS, ICTRL, LCTRL2, SHOW } from './debug/fields.js'
import { checkPlacement } from './memory.js'
import type { TimersState } from './timers.js'
import type { TracePort } from './trace/trace-port.js'

export const RCPU: InstructionSet = powerpcInstructionSet({
  ...PLAIN_SPRS,
  ...Object.fromEntries(DEBUG_REGISTER_NAMES.map((name) => [name, DEBUG_REGISTERS[name].spr])),
})

const RESET_VECTOR = 0x100
/** PARTNUM 0x30, with the flash enabled. */
const IMMR_AFTER_RESET = 0x30000800
const STACK_TOP = 0x3ffff0

interface Snapshot {
  readonly cpu: CpuState
  readonly memory: readonly Uint8Array[]
  readonly timers: TimersState
  readonly instructions: number
  readonly clocks: number
}

/** The MPC555 as a debugger sees it. */
export class Mpc555 implements Machine {
  readonly instructionSet = RCPU
  readonly littleEndian = false
  readonly core: Core
  readonly registers: readonly Register[]

  constructor(host: Host) {
    const core = new Core(host)
    const { cpu, timers } = core
    const timeBase = (name: string, upper: boolean): Register =>
      wordRegister(
        name,
        'supervisor',
        'Time base',
        () => timers.timeBase(core.clocks, upper),
        (value) => timers.setTimeBase(core.clocks, upper, value),
      )
    this.core = core
    this.registers = [
      ...cpuRegisters(cpu),
      wordRegister(
        'DEC',
        'supervisor',
        'Decrementer',
        () => timers.decrementer(core.clocks),
        (value) => timers.setDecrementer(core.clocks, value),
      ),
      timeBase('TBL', false),
      timeBase('TBU', true),
      ...core.debugRegisters.declarations(),
      ...Object.entries(PLAIN_SPRS).map(([name, spr]) =>
        wordRegister(
          name,
          'system',
          `SPR ${spr}`,
          () => cpu.sprs.get(spr) ?? 0,
          (value) => cpu.sprs.set(spr, value),
        ),
      ),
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

  get trace(): TracePort {
    return this.core.port
  }

  readMemory(address: Address, length: number): Uint8Array {
    return this.core.memory.range(address, length, false).slice()
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.core.memory.range(address, bytes.length, true).set(bytes)
    this.core.code.written(Number(address), bytes.length)
  }

  reset(image: Image, { boot }: { boot: boolean }): string[] {
    checkPlacement(image)
    const { core } = this
    const { cpu, debugRegisters } = core
    core.image = image
    core.instructions = 0
    core.clocks = 0
    core.memory.reset(image)
    core.code.revalidate()
    core.timers.reset()
    cpu.reset()
    for (const spr of Object.values(PLAIN_SPRS)) cpu.sprs.set(spr, spr === PLAIN_SPRS.IMMR ? IMMR_AFTER_RESET : 0)
    cpu.pc = boot ? RESET_VECTOR : Number(image.entry ?? RESET_VECTOR)
    core.port.reset(cpu.pc)
    debugRegisters.reset()
    debugRegisters.write('LCTRL2', withFields(0, LCTRL2, { BRKNOMSK: 1 }))
    debugRegisters.write('ICTRL', withFields(0, ICTRL, { ISCT_SER: SHOW.NOT_SERIALIZED | SHOW.NONE }))
    const steps = [
      'Reset with debug mode enabled, and the image put in memory',
      'LCTRL2[BRKNOMSK] = 1: breakpoints work whatever MSR[RI] is',
      'ICTRL[ISCT_SER] = 7: not serialized, and show cycles only during VSYNC',
    ]
    if (boot) return [...steps, 'PC = the reset vector']
    cpu.msr = MSR.FP | MSR.ME
    cpu.r[1] = STACK_TOP
    return [
      ...steps,
      'MSR[FP] = 1 and MSR[ME] = 1: floating point and machine checks on',
      'DEC = -1, with the time base running',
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
    const { cpu, memory, timers, instructions, clocks } = this.core
    return { cpu: cpu.save(), memory: memory.save(), timers: { ...timers.state }, instructions, clocks }
  }

  restore({ cpu, memory, timers, instructions, clocks }: Snapshot): void {
    const { core } = this
    core.cpu.load(cpu)
    core.memory.restore(memory)
    core.code.revalidate()
    core.timers.state = { ...timers }
    core.instructions = instructions
    core.clocks = clocks
  }
}
