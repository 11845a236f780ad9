import { hex } from '../core/address.js'
import { hexBytes } from '../core/bytes.js'
import { printableName } from '../core/text.js'
import type { Packet } from './protocol.js'

function jsonValue(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return hex(value, 1)
  return value instanceof Uint8Array ? hexBytes(value, '') : value
}

export function packetJson({ offset, kind, ...fields }: Packet): string {
  return JSON.stringify({ offset, kind, ...fields }, jsonValue)
}

function fieldText(name: string, value: unknown): string {
  if (typeof value === 'bigint' || (typeof value === 'number' && /addr|^pc$/i.test(name))) return hex(value, 1)
  if (value instanceof Uint8Array) return hexBytes(value, '')
  return typeof value === 'object' ? JSON.stringify(value, jsonValue) : String(value)
}

/** `name=value` for each field. A field named `meaning` is prose, and comes last. */
export function packetFields({ offset: _offset, kind: _kind, meaning, ...fields }: Packet): string[] {
  const present = Object.entries(fields).filter(([, value]) => value !== undefined)
  const parts = present.map(([name, value]) => `${name}=${fieldText(name, value)}`)
  return [...parts, ...(meaning ? [`(${meaning})`] : [])].map(printableName)
}

export function packetLine(packet: Packet): string {
  return `${String(packet.offset).padStart(8)}  ${packet.kind.padEnd(14)}  ${packetFields(packet).join(' ')}`.trimEnd()
}
