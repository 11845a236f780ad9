import type { InstructionSet } from '../flow/instruction-set.js'
import type { Image } from '../image/image.js'

/** How GDB knows a family of processors. */
export interface GdbArchitecture {
  /** How the `<architecture>` of a target description begins. */
  readonly name: string
  readonly elfMachine: number
  /** Where no image says. */
  readonly littleEndian: boolean
  /** The registers that GDB needs, in its order, by the feature that holds them. */
  readonly features: Readonly<Record<string, readonly string[]>>
  /** The feature for all other registers. */
  readonly otherFeature: string
  /** GDB takes a watchpoint to stop before its instruction, and steps over that itself. */
  readonly watchStopsBefore: boolean
  /** The whole `<architecture>`. */
  fullName(bits: number): string
  instructionSet(image: Image, bits: number): InstructionSet
  /** The instruction set's mode, from the registers. */
  mode?(read: (name: string) => number | undefined): number
}
