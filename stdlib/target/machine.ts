import type { CaptureData } from '../capture/capture.js'
import type { Address } from '../core/address.js'
import type { Host } from '../core/host.js'
import type { InstructionSet } from '../flow/instruction-set.js'
import type { Options } from '../help/records.js'
import type { Image } from '../image/image.js'
import type { TriggerBackend } from '../sequencer/backend.js'
import type { TriggerEvent } from '../sequencer/events.js'
import type { Line } from '../views/view.js'
import type { Register } from './register.js'

export interface RunRequest {
  /** How many more may retire; Infinity for no limit. */
  readonly instructions: number
  readonly clocks: number
  /** Stop on next coming to this address, having run at least one instruction. It takes no hardware. */
  readonly until: Address | undefined
  /** A breakpoint on the first instruction does not stop the run. */
  readonly stepOver: boolean
  /** Nobody waits for a count of instructions or clocks, so firmware that spins for good may end the run. */
  readonly haltWhenStuck: boolean
  /** Call it every few milliseconds. When it returns true, halt with the reason `interrupted`. */
  tick(): boolean
}

export type HaltReason =
  | 'breakpoint'
  | 'watchpoint'
  | 'exception'
  | 'until'
  | 'instructions'
  | 'clocks'
  | 'interrupted'
  /** The firmware cannot go on: an exception with no handler, a checkstop. */
  | 'crash'
  /** The firmware spins on one instruction, and nothing can interrupt it. */
  | 'stuck'
  | 'buffer-full'
  /** The program, or the recording being replayed, has ended. */
  | 'exit'
  /** Going backwards, the start of the history. */
  | 'beginning'

export interface Halt {
  readonly reason: HaltReason
  /** Whole sentences: the cause and, after a crash, what to try. */
  readonly detail?: string
  /** Every armed event that took part in this halt. */
  readonly fired?: readonly ArmedEvent[]
}

export interface RegisterWrite {
  readonly register: string
  readonly value: number | bigint
  readonly meaning: string
}

/** An event that has been programmed into the chip. */
export interface ArmedEvent {
  /** Such as `comparator A`. */
  readonly resources: readonly string[]
  readonly writes: readonly RegisterWrite[]
  remove(): void
}

export interface ArmOptions {
  /** False for a watchpoint that only signals. */
  readonly halt: boolean
  /** The instruction that the target stands at does not count toward the event's `count`. */
  readonly skipCurrent: boolean
}

export interface BreakpointUnit {
  /**
   * Takes real comparators, or throws a ResourceError and changes nothing. An `exec` event halts before its
   * instruction and an `access` event after. A counted event fires on every `count`-th match.
   */
  arm(event: TriggerEvent, options: ArmOptions): ArmedEvent
  /** The comparators and counters as they stand, for the breakpoint view. */
  describe?(): Line[]
}

/** The chip's trace output together with what records it. */
export interface TraceHardware {
  /** Whether the chip sends trace. This is `target.vsync`, and the sequencer's trace-on and trace-off. */
  enabled: boolean
  readonly armed: boolean
  /** Where in the capture the next trace will go. */
  readonly offset: number
  readonly fill: { readonly used: number; readonly capacity: number; readonly unit: 'byte' | 'clock' }
  /** What `probe.configure` takes. */
  readonly options?: Options
  configure?(settings: Readonly<Record<string, unknown>>): void
  /**
   * Empties the buffer and records. With `depth`, a ring keeps the last so many clocks. With `windowsOnly`, what the
   * chip sends while trace is off need not be kept.
   */
  arm(options: { readonly depth?: number; readonly windowsOnly?: boolean }): void
  disarm(): void
  /** Gets all trace that is still inside the chip into the buffer, without running an instruction. */
  flush(): void
  /** A snapshot; undefined if it was never armed. `dropped` is the `offset` that a ring's data now starts at. */
  capture(): (CaptureData & { readonly dropped?: number }) | undefined
}

/** A chip that runs firmware: simulated, replayed or on a board. It is halted whenever a script can see it. */
export interface Machine {
  readonly instructionSet: InstructionSet
  readonly littleEndian: boolean
  /** False for a player of signals, which has clocks but no PC to speak of. */
  readonly runsCode?: boolean
  readonly registers: readonly Register[]
  readonly pc: Address
  /** The instruction set's mode at the PC. */
  readonly mode?: number
  /** Retired since reset. */
  readonly instructions: number
  readonly clocks: number
  readonly breakpoints: BreakpointUnit
  readonly trace?: TraceHardware
  /** Without one, or where it declines, a trigger program runs on `breakpoints`, stopping at each transition. */
  readonly triggers?: TriggerBackend
  /** More members for `target`, such as `port`. Describe them with `documentCommands`. */
  readonly members?: object

  /** A debugger's access: it trips no watchpoint. Throws where there is no memory. */
  readMemory(address: Address, length: number): Uint8Array
  writeMemory(address: Address, bytes: Uint8Array): void
  /**
   * Resets the chip, puts the image in memory and does what a debugger's start-up script does. Returns those
   * steps in words. With `boot`, it starts at the reset vector and leaves to the firmware what firmware does.
   */
  reset(image: Image, options: { readonly boot: boolean }): readonly string[]
  run(request: RunRequest): Halt
  /** At a function's first instruction: where it will return to, and the stack pointer. */
  callFrame?(): { readonly returnAddress: Address; readonly stackPointer: Address }
  /** All state that a run can change, other than breakpoints and trace. With `restore`, it lets a user go back. */
  snapshot?(): unknown
  restore?(snapshot: unknown): void
  /** Called when another machine takes its place. */
  close?(): void
}

export interface Chip {
  /** The value of `target.load`'s `chip` option. */
  readonly name: string
  readonly summary: string
  /** The ELF files that pick this chip. Without it, the chip is used only where it is named. */
  readonly elfMachine?: number
  /** Where `target.assemble` puts a program. */
  readonly codeOrigin: Address
  /** More options for `target.load`. */
  readonly options?: Options
  /** Whether an image that names no processor lies in this chip's memory. */
  fits(image: Image): boolean
  /** Throws, naming the cause, if the image cannot run on it. The image is empty for `target.assemble`. */
  create(host: Host, image: Image, options: Readonly<Record<string, unknown>>): Machine
}
