import {
  type Address,
  type BreakpointUnit,
  type CommandGroup,
  documentCommands,
  type Halt,
  type Image,
  type InstructionSet,
  type Machine,
  type Register,
  type RunRequest,
  readAll,
  TrsError,
} from '../../stdlib/index.js'
import type { RiscvMachine } from '../riscv-soc/index.js'
import { type AtbTransfer, atbTransfers } from './atb.js'
import { AtbProbe } from './probe.js'
import { type Layout, REGISTERS } from './registers.js'

export const ESWIN_COMMANDS: CommandGroup = {
  object: 'target',
  page: 'eswin',
  summary: 'What `target` gains on the chip `eswin`. See [E-Trace](../etrace.md).',
  setup: "target.load('calls32.elf', { chip: 'eswin' })",
  commands: {
    core: {
      summary: 'The core that registers and the PC refer to, and whose trace a capture decodes to.',
      example: 'print(target.core)',
    },
    atbTransfers: {
      summary: 'The ATB transfers that carried what the probe holds.',
      parameters: [],
      returns: 'an array of `{ atid, atbytes, atdata }`.',
      example: "sequencer.window({ from: 'main', to: 'done' })\nprint(target.atbTransfers().slice(0, 4))",
    },
  },
}

/** RISC-V cores with ESWIN's encoder on each. With no trigger unit of its own, a program stops at each transition. */
export class EswinMachine implements Machine {
  readonly littleEndian = true
  readonly instructionSet: InstructionSet
  readonly breakpoints: BreakpointUnit
  readonly registers: readonly Register[]
  readonly trace: AtbProbe
  readonly members: object
  readonly #cores: RiscvMachine

  constructor(cores: RiscvMachine) {
    const { cluster } = cores
    const trace = new AtbProbe(cores)
    this.#cores = cores
    this.instructionSet = cores.instructionSet
    this.breakpoints = cores.breakpoints
    this.trace = trace
    const own = Object.entries<Layout>(REGISTERS).map(([name, { offset, summary, fields, readOnly }]): Register => {
      const read = (): number => trace.units[cluster.selected.id].read32(offset)
      const write = (value: number | bigint): void => trace.units[cluster.selected.id].write32(offset, Number(value))
      return { name, summary, fields, group: 'encoder', type: 32, read, write: readOnly ? undefined : write }
    })
    this.registers = [...cores.registers.filter(({ name }) => !/^tr[A-Z]/.test(name)), ...own]
    const members = {
      get core(): number {
        return cluster.selected.id
      },
      set core(id: number) {
        if (!cluster.harts[id]) throw new TrsError(`target.core must be from 0 to ${cluster.harts.length - 1}.`)
        cluster.selected = cluster.harts[id]
      },
      atbTransfers(): AtbTransfer[] {
        const capture = trace.capture()
        return capture ? [...atbTransfers(readAll(capture.source))] : []
      },
    }
    this.members = documentCommands(members, ESWIN_COMMANDS)
  }

  get pc(): Address {
    return this.#cores.pc
  }

  get instructions(): number {
    return this.#cores.instructions
  }

  get clocks(): number {
    return this.#cores.clocks
  }

  readMemory(address: Address, length: number): Uint8Array {
    return this.#cores.readMemory(address, length)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.#cores.writeMemory(address, bytes)
  }

  reset(image: Image, options: { boot: boolean }): string[] {
    this.trace.enabled = false
    return [...this.#cores.reset(image, options).slice(0, -1), 'teActive = 1 in each encoder']
  }

  run(request: RunRequest): Halt {
    return this.#cores.run(request)
  }

  snapshot(): unknown {
    return this.#cores.snapshot()
  }

  restore(snapshot: unknown): void {
    this.#cores.restore(snapshot)
  }

  callFrame(): ReturnType<RiscvMachine['callFrame']> {
    return this.#cores.callFrame()
  }
}
