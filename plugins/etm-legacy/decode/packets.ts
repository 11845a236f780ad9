// What both versions' readers report, in the order in which it happened on the chip.
import type { Reason } from '../port.js'

export interface Place {
  readonly address: number
  readonly thumb: boolean
}

export interface DataFields {
  /** It is its instruction's first. */
  readonly first: boolean
  readonly address?: number
  readonly value?: number
}

export type LegacyPacket = { readonly offset: number } & (
  | { readonly kind: 'instruction'; readonly status: string; readonly passed: boolean }
  /** It has no address while the bits that compression leaves out are unknown, or in Java code. */
  | ({ readonly kind: 'branch'; readonly cancel?: boolean; readonly context?: number } & Partial<Place>)
  /** The address of the next instruction. `lsm` is a load or store multiple that is still running. */
  | ({ readonly kind: 'sync'; readonly reason: Reason; readonly context?: number; readonly lsm?: number } & Place)
  | ({ readonly kind: 'data' } & DataFields)
  | ({ readonly kind: 'load-miss'; readonly tag: number } & DataFields)
  | { readonly kind: 'load-miss-data'; readonly tag: number; readonly value: number }
  | { readonly kind: 'value-not-traced' }
  | { readonly kind: 'context-id'; readonly context: number }
  | { readonly kind: 'trigger' }
  | { readonly kind: 'gap'; readonly reason: string }
)

/** Bit 0 of a full address is the Thumb bit, and bit 1 of an Arm address is to be ignored (§5.5.2). */
export function placeOf(word: number): Place {
  const thumb = (word & 1) === 1
  return { address: (word & (thumb ? ~1 : ~3)) >>> 0, thumb }
}

/** `previous` with its lowest `count` bits replaced. */
export function withLowBits(previous: number | undefined, bits: number, count: number): number | undefined {
  if (count >= 32) return bits >>> 0
  return previous === undefined ? undefined : ((previous & (-1 << count)) | bits) >>> 0
}

export const UNKNOWN_PINS = 'the pins are unknown here, or bytes of the capture are missing'
