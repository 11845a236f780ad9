import { FIELD, FIRST_VENDOR_TCODE, type FieldName, type MessageKind, TCODE } from './message.js'

/** The auxiliary port. In a capture each clock is a little-endian record of whole bytes, MSEO lowest and then MDO. */
export interface Port {
  readonly mdo: number
  readonly mseo: 1 | 2
  /** N-Trace's subset: MSEO 10 is reserved, and an idle clock is all ones. */
  readonly strict?: boolean
}

export const WIDEST_PORT = 32
export const TCODE_BITS = 6
export const VARIABLE = -1

export function recordSize({ mdo, mseo }: Port): number {
  return (mdo + mseo + 7) >> 3
}

/** How many times a variable field comes, given the fields before it, the packets left and the bits left in the first. */
export type Repeat = (values: Float64Array, packetsLeft: number, bitsLeft: number) => number

export interface FieldLayout {
  readonly name: FieldName
  readonly field: number
  /** 0 where the vendor leaves it out, or VARIABLE. */
  readonly bits: number
  readonly repeat: Repeat | undefined
}

export interface MessageLayout {
  readonly kind: string
  /** In the order sent, without TCODE and TSTAMP. */
  readonly fields: readonly FieldLayout[]
  readonly takesTimestamp: boolean
}

/** All that is needed to turn messages into bytes and back. */
export interface WireFormat {
  readonly port: Port
  /** By TCODE. */
  readonly layouts: readonly MessageLayout[]
}

export function fixed(name: FieldName, bits: number): FieldLayout {
  return { name, field: FIELD[name], bits, repeat: undefined }
}

export function variable(name: FieldName, repeat?: Repeat): FieldLayout {
  return { name, field: FIELD[name], bits: VARIABLE, repeat }
}

/** A correlation's first CDATA is the branch history. */
export const CORRELATION_DATA: readonly FieldLayout[] = [
  variable('hist', (values) => Number(values[FIELD.cdf] > 0)),
  variable('cdata', (values) => values[FIELD.cdf] - 1),
]

export type FieldsByKind = Partial<Record<MessageKind, readonly FieldLayout[]>>

/**
 * `traced` messages have SRC after their TCODE and may end in a timestamp; `bare` ones have neither. Any other TCODE
 * is read as a list of packets.
 */
export function wireFormat(port: Port, srcBits: number, traced: FieldsByKind, bare: FieldsByKind = {}): WireFormat {
  const source = fixed('src', srcBits)
  const layouts = Array.from(
    { length: 1 << TCODE_BITS },
    (_, tcode): MessageLayout => ({
      kind: tcode >= FIRST_VENDOR_TCODE ? 'Vendor' : 'Reserved',
      fields: [source, variable('payload', (_values, packetsLeft) => packetsLeft)],
      takesTimestamp: false,
    }),
  )
  for (const [kind, fields] of Object.entries(traced))
    layouts[TCODE[kind as MessageKind]] = { kind, fields: [source, ...fields], takesTimestamp: true }
  for (const [kind, fields] of Object.entries(bare))
    layouts[TCODE[kind as MessageKind]] = { kind, fields: [fixed('src', 0), ...fields], takesTimestamp: false }
  return { port, layouts }
}
