import {
  type Address,
  type Halt,
  type Host,
  type Image,
  type InstructionSet,
  type Machine,
  type Options,
  offsetAddress,
  type Register,
  type RunRequest,
  type TriggerBackend,
  TrsError,
  toAddress,
} from '../../stdlib/index.js'
import {
  type Device,
  type HartState,
  hartRegisters,
  highHalf,
  type Ingress,
  type IngressSource,
  lowHalf,
  Memory,
  type Pages,
  riscvInstructionSet,
  type Xlen,
  xlenOf,
} from '../riscv/index.js'
import type { TraceSystem } from '../trace-control/index.js'
import { type ClintState, driveInterrupt } from './clint.js'
import type { ClockObserver } from './clock-observer.js'
import { Cluster } from './cluster.js'
import type { DebugModule } from './debug-module.js'
import { exitDevice, Uart } from './devices.js'
import { riscvMembers } from './members.js'
import { BASE, DEFAULT_RAM, pagesOf, ramFor } from './memory-map.js'
import { TRACE_OPTIONS } from './trace-options.js'
import { TraceProbe } from './trace-probe.js'
import type { IngressTap } from './trace-wiring.js'
import { RiscvTriggers } from './trigger-backend.js'

const MOST_HARTS = 16
const [SP, RA, A0] = [2, 1, 10]
/** Each hart's first stack, for typed code and start-up code that sets none. */
const STACK_BYTES = 0x10000

export const LOAD_OPTIONS: Options = {
  harts: { type: 'count', summary: `How many harts, from 1 (the default) to ${MOST_HARTS}.` },
  xlen: { type: 'count', summary: '32 (the default) or 64, for an image that is no ELF file.' },
  ram: { type: 'count', summary: 'Bytes of RAM at 0x80000000; by default 16 MiB.' },
  ...TRACE_OPTIONS,
}

interface Snapshot {
  readonly harts: readonly HartState[]
  readonly memory: readonly Pages[]
  readonly clint: ClintState
  readonly counts: Pick<Cluster, 'clocks' | 'instructions' | 'turn' | 'selected'>
}

function clusterFor(image: Image, options: Readonly<Record<string, unknown>>): Cluster {
  const { harts = 1, xlen: wanted, ram = DEFAULT_RAM } = options as { harts?: number; xlen?: Xlen; ram?: number }
  if (harts < 1 || harts > MOST_HARTS) throw new TrsError(`'harts' must be from 1 to ${MOST_HARTS}, not ${harts}.`)
  if (wanted !== undefined && wanted !== 32 && wanted !== 64)
    throw new TrsError(`'xlen' must be 32 or 64, not ${wanted}.`)
  if (ram < 1) throw new TrsError("'ram' must be at least 1.")
  const xlen = xlenOf(image, wanted)
  if (wanted !== undefined && wanted !== xlen)
    throw new TrsError(`${image.name} is RV${xlen} code, so 'xlen' cannot be ${wanted}.`)
  if (image.architecture?.littleEndian === false)
    throw new TrsError(`${image.name} is big-endian, and the harts are little-endian.`)
  return new Cluster(new Memory(ramFor(image, xlen, ram)), xlen, harts, !image.architecture && wanted === undefined)
}

/** RISC-V harts with a timer, triggers and the Trace Control Interface, as a debugger sees them. */
export class RiscvMachine implements Machine, IngressSource {
  readonly instructionSet: InstructionSet
  readonly littleEndian = true
  readonly cluster: Cluster
  readonly trace: TraceProbe
  /** A chip that builds on this one may replace these three. */
  registers: readonly Register[]
  triggers: TriggerBackend
  members: object
  readonly #uart: Uart

  /** `options` are those of LOAD_OPTIONS. The image decides where RAM is; `reset` puts it there. */
  constructor(host: Host, image: Image, options: Readonly<Record<string, unknown>> = {}) {
    const cluster = clusterFor(image, options)
    this.cluster = cluster
    this.instructionSet = riscvInstructionSet(cluster.selected.xlen)
    this.#uart = new Uart((line) => host.print(line))
    this.mapDevice(this.#uart)
    this.mapDevice(exitDevice((halt) => this.requestHalt(halt)))
    this.trace = new TraceProbe(cluster)
    this.trace.image = image
    this.trace.configure(options)
    this.triggers = new RiscvTriggers(this, cluster, this.trace)
    this.members = riscvMembers(host, cluster)
    this.registers = [
      ...hartRegisters(() => cluster.selected),
      ...this.#timerRegisters(),
      ...this.traceSystem.registers(() => cluster.selected.id),
    ]
  }

  get pc(): Address {
    return this.cluster.selected.pc
  }

  get instructions(): number {
    return this.cluster.instructions
  }

  get clocks(): number {
    return this.cluster.clocks
  }

  get breakpoints(): DebugModule {
    return this.cluster.debug
  }

  get traceSystem(): TraceSystem {
    return this.cluster.trace.system
  }

  /** While there is one, nothing is translated. */
  get clockObserver(): ClockObserver | undefined {
    return this.cluster.observer
  }

  set clockObserver(observer: ClockObserver | undefined) {
    this.cluster.observer = observer
  }

  /** From a device or an observer: ends the run before the next step. */
  requestHalt(halt: Halt): void {
    this.cluster.requestHalt(halt)
  }

  mapDevice(device: Device): void {
    this.cluster.memory.devices.push(device)
  }

  /** Drives a bit of mip, such as INTERRUPTS.external. */
  setInterrupt(cause: number, level: boolean, hart = 0): void {
    driveInterrupt(this.cluster.harts[hart], cause, level)
  }

  tapIngress(hart: number, listener: IngressTap | ((record: Ingress) => void)): () => void {
    return this.cluster.trace.tap(hart, typeof listener === 'function' ? { retire: listener } : listener)
  }

  readMemory(address: Address, length: number): Uint8Array {
    return this.cluster.memory.read(address, length)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.cluster.memory.write(address, bytes)
    this.traceSystem.drain()
  }

  reset(image: Image, { boot }: { boot: boolean }): string[] {
    const { harts, memory, clint } = this.cluster
    const pages = pagesOf(image, memory)
    const main = memory.regionAt(lowHalf(BASE.ram), highHalf(BASE.ram), 1) ?? memory.regions[0]
    this.trace.enabled = false
    this.trace.image = image
    this.#uart.reset()
    for (const hart of harts) {
      hart.reset(image.entry ?? BASE.ram)
      hart.setRegister(A0, hart.id)
      if (!boot) hart.setRegister(SP, offsetAddress(main.base, main.size - hart.id * STACK_BYTES))
    }
    this.#setState(pages, { clocks: 0, instructions: 0, turn: 0, selected: harts[0] })
    clint.reset()
    return [
      'Reset into machine mode with the image in memory; PC = the entry, and a0 = the number of the hart',
      ...(boot ? [] : ['sp = the top of RAM, less 64 KiB for each hart before']),
      'Trace components out of reset, with triggers allowed to turn trace on and off',
    ]
  }

  run(request: RunRequest): Halt {
    const halt = this.cluster.run(request)
    if (['exit', 'crash', 'stuck'].includes(halt.reason)) this.#uart.flush()
    return halt
  }

  callFrame(): { returnAddress: Address; stackPointer: Address } {
    const { selected } = this.cluster
    return { returnAddress: selected.register(RA), stackPointer: selected.register(SP) }
  }

  snapshot(): unknown {
    const { harts, memory, clint, clocks, instructions, turn, selected } = this.cluster
    return {
      harts: harts.map((hart) => hart.save()),
      memory: memory.regions.map((region) => region.save()),
      clint: clint.state,
      counts: { clocks, instructions, turn, selected },
    } satisfies Snapshot
  }

  restore(snapshot: unknown): void {
    const { harts, memory, clint, counts } = snapshot as Snapshot
    for (const hart of this.cluster.harts) hart.load(harts[hart.id])
    this.#setState(memory, counts)
    this.cluster.clint.state = clint
  }

  #setState(pages: readonly Pages[], counts: Snapshot['counts']): void {
    const { cluster } = this
    for (const [at, region] of cluster.memory.regions.entries()) region.restore(pages[at])
    cluster.trace.willSetClock(counts.clocks)
    Object.assign(cluster, counts)
    cluster.debug.forgetSteps()
    this.trace.restart()
  }

  #timerRegisters(): Register[] {
    const { cluster } = this
    const { clint } = cluster
    const common = { group: 'timer', type: 64 } as const
    return [
      {
        ...common,
        name: 'mtime',
        summary: 'The timer, which counts clocks',
        read: () => toAddress(clint.time),
        write(value) {
          clint.time = BigInt(value)
        },
      },
      {
        ...common,
        name: 'mtimecmp',
        summary: 'The timer interrupt is pending from this time on',
        read: () => toAddress(clint.state.compares[cluster.selected.id]),
        write: (value) => clint.setCompare(cluster.selected.id, BigInt(value)),
      },
    ]
  }
}
