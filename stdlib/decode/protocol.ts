import type { CaptureData } from '../capture/capture.js'
import type { Host } from '../core/host.js'
import type { ByteSource } from '../core/source.js'
import type { Flow } from '../flow/flow.js'
import type { InstructionSet } from '../flow/instruction-set.js'
import type { Format } from '../formats/format.js'
import type { Options } from '../help/records.js'
import type { Image } from '../image/image.js'
import type { View } from '../views/view.js'

/** By the names in `Protocol.settings`, and of the types declared there. */
export type Settings = Readonly<Record<string, unknown>>

/** Damage is a packet of kind `gap`, with a `reason`. A value that can need 64 bits is a bigint. */
export interface Packet {
  readonly offset: number
  readonly kind: string
  readonly [field: string]: unknown
}

/** All that a decoder may see. */
export interface DecodeInput {
  /** Chunks may end anywhere, so a decoder carries its state from one to the next. */
  readonly source: ByteSource
  /** Empty where none was given. */
  readonly image: Image
  readonly settings: Settings
  readonly framing: string | undefined
  /** `--source`: which of several trace sources in the capture. */
  readonly sourceId: number | undefined
  /** The same text is shown once, then counted. */
  warn(text: string): void
}

/** What a user gave `trs decode`, before a protocol has read it. */
export interface CaptureFile {
  readonly host: Host
  readonly path: string
  /** Undefined for a folder. */
  readonly source: ByteSource | undefined
  /** The first few kilobytes. */
  readonly head: Uint8Array
  readonly sourceId: number | undefined
  /** The user's own names for a logic analyser's channels, by signal. */
  readonly channels: Readonly<Record<string, string>>
}

export interface Evidence {
  /** The byte or clock. */
  readonly offset: number
  readonly lines: readonly string[]
}

export interface Protocol {
  /** The value of `--protocol`. */
  readonly name: string
  readonly summary: string
  /** What offsets count. */
  readonly unit: 'byte' | 'clock'
  /** The keys of `--set` and `--params`. */
  readonly settings: Options
  /** The values of `--framing` that it takes. */
  readonly framings?: readonly string[]
  /** Formats of its own. One with a built-in's name replaces that. */
  readonly formats?: readonly Format[]

  /** Whether the file itself shows that it is of this protocol. */
  recognizes?(file: CaptureFile): boolean
  /** Turns a folder or a foreign form into what `decode` reads. Undefined leaves the file as it is. */
  open?(file: CaptureFile, settings: Settings): Partial<CaptureData> | undefined
  /** Turns the keys and values of a `--params` file into settings. By default each key is a setting. */
  readParameters?(values: Readonly<Record<string, string>>): Record<string, unknown>

  packets(input: DecodeInput): Iterable<Packet>
  /** With `decode`. Throws if the image is for another processor. */
  instructionSet?(image: Image, settings: Settings): InstructionSet
  /** Absent where the protocol carries no instruction flow. */
  decode?(input: DecodeInput, flow: Flow): void
  /** Why an instruction is known to have run. By default, the packet at its run's offset. */
  explain?(input: DecodeInput, runOffset: number, indexInRun: number): Evidence
  /** The capture's own view, such as a waveform. */
  view?(input: DecodeInput, offset: number): View
}
