import {
  type Address,
  documentCommands,
  type Halt,
  type Image,
  type Machine,
  type Register,
  type RunRequest,
  shareCommands,
  type TraceHardware,
} from '../../../stdlib/index.js'
import type { Mpc555 } from '../../mpc555/index.js'
import { TARGET_COMMANDS } from '../access/commands.js'
import { NexusTool } from '../access/tool.js'
import { NexusBlock } from './block.js'

/** An MPC555 whose trace comes from a Nexus block, and not from the VF pins. */
export class NexusMachine implements Machine {
  readonly littleEndian = false
  readonly registers: readonly Register[]
  readonly members: object
  readonly trace: TraceHardware
  readonly #chip: Mpc555
  readonly #block: NexusBlock

  constructor(chip: Mpc555) {
    const block = new NexusBlock(chip)
    const inherited = (chip as Machine).members ?? {}
    const nexus = new NexusTool(block, () => chip.core.image)
    this.#chip = chip
    this.#block = block
    this.trace = block.trace
    this.registers = [...chip.registers, ...block.declarations()]
    this.members = Object.defineProperties({ nexus }, Object.getOwnPropertyDescriptors(inherited))
    shareCommands(inherited, this.members)
    documentCommands(this.members, TARGET_COMMANDS)
  }

  get instructionSet(): Machine['instructionSet'] {
    return this.#chip.instructionSet
  }

  get pc(): number {
    return this.#chip.pc
  }

  get instructions(): number {
    return this.#chip.instructions
  }

  get clocks(): number {
    return this.#chip.clocks
  }

  get breakpoints(): Machine['breakpoints'] {
    return this.#chip.breakpoints
  }

  readMemory(address: Address, length: number): Uint8Array {
    return this.#chip.readMemory(address, length)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.#chip.writeMemory(address, bytes)
  }

  reset(image: Image, options: { boot: boolean }): string[] {
    this.#block.systemReset()
    return [...this.#chip.reset(image, options), 'DC1[TM] = 0: trace off. The other Nexus registers keep their values']
  }

  run(request: RunRequest): Halt {
    return this.#block.run(request)
  }

  callFrame(): ReturnType<Mpc555['callFrame']> {
    return this.#chip.callFrame()
  }

  snapshot(): ReturnType<Mpc555['snapshot']> {
    return this.#chip.snapshot()
  }

  restore(snapshot: ReturnType<Mpc555['snapshot']>): void {
    this.#chip.restore(snapshot)
  }
}
