import type { Host } from '../core/host.js'
import type { Output } from '../core/output.js'
import type { DecodeInput, Packet, Protocol } from '../decode/protocol.js'
import type { FlowSource } from '../flow/flow.js'

export interface ExportSource {
  readonly host: Host
  readonly protocol: Protocol
  readonly input: DecodeInput
  /** Throws, with the reason, where the protocol has no instruction flow or no image was given. */
  flow(): FlowSource
  /** Whether `flow` would succeed. */
  readonly hasFlow: boolean
  packets(): Iterable<Packet>
  /** How many bytes of the capture the last pass read. */
  bytesRead(): number
}

/** A value of `--format`. It streams where it can, so a capture of any size passes through. */
export interface Format {
  readonly name: string
  readonly summary: string
  /** File extensions that imply it. */
  readonly extensions?: readonly string[]
  write(source: ExportSource, out: Output): void
}
