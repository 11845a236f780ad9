// E-Trace Encoder Design Specification 1.0, §3.1.
import { bitField, type Field, type Fields } from '../../stdlib/index.js'

/** The specification gives one base. Each further core's encoder is taken to follow it. */
export const ESWIN_BASE = 0x0400_1000
export const ENCODER_SIZE = 0x1000

const fixed = (field: Field): Field => ({ ...field, readOnly: true })

export const CONTROL = {
  teActive: bitField(0, 0, '0 holds the encoder in reset'),
  teEnable: bitField(1, 1, 'Trace is on'),
  teTracing: fixed(bitField(2, 2, 'Trace is being made')),
  teEmpty: fixed(bitField(3, 3, 'All trace has been sent')),
  teInstMode: bitField(6, 4, 'The kind of trace', { 0: 'branch' }),
  teSyncMode: fixed(bitField(17, 16, 'What periodic sync counts', { 2: 'clocks' })),
  teFormat: fixed(bitField(26, 24, 'The protocol', { 0: 'E-Trace' })),
  teSink: fixed(bitField(31, 27, 'Where trace goes', { 5: 'ATB' })),
}

export const IMPLEMENTATION = {
  teVersion: fixed(bitField(3, 0, 'The version of the control interface')),
  hasSRAMSink: fixed(bitField(4, 4, 'It has an SRAM sink')),
  hasATBSink: fixed(bitField(5, 5, 'It has an ATB sink')),
  hasPIBSink: fixed(bitField(6, 6, 'It has a PIB sink')),
  hasSBASink: fixed(bitField(7, 7, 'It has a system-memory sink')),
  hasFunnelSink: fixed(bitField(8, 8, 'It feeds a funnel')),
  teSrcID: fixed(bitField(23, 20, 'The low bits of its ATID')),
}

export interface Layout {
  readonly offset: number
  readonly summary: string
  readonly fields?: Fields
  readonly readOnly?: boolean
}

export const REGISTERS = {
  teControl: { offset: 0x000, summary: 'Encoder control', fields: CONTROL },
  teImpl: { offset: 0x004, summary: 'What the encoder has', fields: IMPLEMENTATION, readOnly: true },
  teInstFeature: { offset: 0x008, summary: 'The optional modes, all reserved', readOnly: true },
  tsControl: {
    offset: 0x040,
    summary: 'Timestamp control',
    fields: { tsActive: bitField(0, 0, 'Packets carry a timestamp') },
  },
  teTime: {
    offset: 0x41c,
    summary: 'The resync interval',
    fields: { teTime: bitField(15, 0, 'Clocks between syncs; 0 for none') },
  },
} as const satisfies Record<string, Layout>
