import { bitField, type Field, type Fields, fieldMask } from '../../stdlib/index.js'

const fixed = (high: number, low: number, summary: string): Field => ({
  ...bitField(high, low, summary),
  readOnly: true,
})

export const FORMAT = { raw: 0, xor: 1, vlt: 3 } as const
export const SYNC_MODE = { off: 0, stream: 1, timestamp: 2 } as const

export const CONTROL = {
  Active: bitField(0, 0, 'Out of reset'),
  Enable: bitField(1, 1, 'May trace; clearing it flushes'),
  InstTracing: bitField(2, 2, 'Only stored: an action or a trigger starts the trace'),
  Empty: fixed(3, 3, 'All trace has left'),
  InstTriggerEnable: bitField(11, 11, "Obey the hart's trace triggers"),
  SyncMode: bitField(17, 16, 'Periodic sync', { 0: 'off', 1: 'stream', 2: 'timestamp' }),
  SyncMax: bitField(23, 20, 'A timestamp every 2^(SyncMax + 4) clocks'),
  Format: bitField(26, 24, 'Compression', { 0: 'raw', 1: 'xor', 3: 'vlt' }),
}

export const IMPLEMENTATION = {
  VerMajor: fixed(3, 0, 'Version'),
  CompType: fixed(11, 8, 'Component type'),
  ProtocolMajor: fixed(19, 16, 'Protocol version'),
  FrameLength: bitField(27, 24, 'Frame length, in units of 64 bytes'),
  StreamLength: bitField(30, 28, 'A stream is 32 << StreamLength frames'),
}

export const FEATURES = {
  SrcId: bitField(27, 16, 'Source ID; packets carry its low 4 bits'),
  SrcBits: bitField(31, 28, 'Width of the source ID'),
}

export const FRAMING = {
  TraceSourceId: bitField(3, 0, 'Only stored'),
  TraceFrameFillByte: bitField(11, 4, 'The filler'),
  FrameLenghtInBytes: bitField(15, 12, 'Only stored'),
  FrameModeEnable: bitField(20, 20, 'No packet crosses a frame'),
  FrameClosureMode: bitField(21, 21, 'Close a frame', { 0: 'when a packet does not fit', 1: 'with 10 bytes left' }),
}

export interface DstRegister {
  readonly offset: number
  readonly summary: string
  readonly reset: number
  readonly fields: Fields
}

export const DST_REGISTERS = {
  Trdstcontrol: { offset: 0x1000, summary: 'DST control', reset: 0x03000068, fields: CONTROL },
  Trdstimpl: { offset: 0x1004, summary: 'DST implementation', reset: 0x41010101, fields: IMPLEMENTATION },
  Trdstinstfeatures: { offset: 0x1008, summary: 'DST source', reset: 0x40000000, fields: FEATURES },
  CDbgDebugTraceCfg: { offset: 0x11a0, summary: 'DST frames', reset: 0x00302810, fields: FRAMING },
} satisfies Record<string, DstRegister>

export type DstRegisterName = keyof typeof DST_REGISTERS

/** What a register holds once `value` is written to it. */
export function afterWrite({ reset, fields }: DstRegister, value: number): number {
  const writable = Object.values(fields).reduce((mask, field) => (field.readOnly ? mask : mask | fieldMask(field)), 0)
  return ((reset & ~writable) | (value & writable)) >>> 0
}
