// Each packet in words.
import { grouped, hex, plural } from '../../../stdlib/index.js'
import { privilegeName, trapName } from '../causes.js'
import { DATA_MODE, MODE, namesOf } from '../parameters.js'
import type { DataEvent } from './data.js'
import { type InstructionPacket, KIND } from './instruction.js'

const QUALIFICATION = [
  undefined,
  'trace ends with the instruction just reported',
  'packets were lost',
  'trace ends at the target of the last jump',
]

function outcomes({ kind, branches, map, uncounted, predicted, missed }: InstructionPacket): string | undefined {
  if (kind === KIND.count) return `${grouped(predicted)} branches as predicted${missed ? ' and one not' : ''}`
  if (branches === 0) return undefined
  const letters = Array.from({ length: branches }, (_, at) => ((map >> at) & 1 ? 'N' : 'T'))
  return `${branches === 1 ? 'branch' : 'branches'} ${letters.join('')}${uncounted ? ` and up to ${uncounted} more taken` : ''}`
}

function report(packet: InstructionPacket, place: string | undefined): (string | false | undefined)[] {
  const target = packet.kind === KIND.cached ? `jump to entry ${packet.index}${place ? `, ${place}` : ''}` : undefined
  return [
    outcomes(packet),
    target ?? (packet.hasAddress && `on to ${place}`),
    packet.notify && 'reported on request',
    packet.updiscon && 'the target of a jump',
    packet.depth >= 0 && `return stack depth ${packet.depth}`,
  ]
}

function support(packet: InstructionPacket, modes: number): (string | false | undefined)[] {
  const listed = (names: string[]): string => names.join(', ').replaceAll('_', ' ')
  const dataModes = listed(namesOf(DATA_MODE, packet.doptions))
  return [
    QUALIFICATION[packet.qualStatus],
    `encoder ${packet.enabled ? 'on' : 'off'}`,
    packet.qualStatus === 0 && (listed(namesOf(MODE, modes)) || 'no optional mode'),
    packet.dataEnabled && `data trace on${dataModes && ` with ${dataModes}`}`,
    packet.dataLost && 'data packets were lost',
  ]
}

/** `place` is the packet's address, in words. */
export function instructionMeaning(packet: InstructionPacket, place: string | undefined, modes: number): string {
  const privilege = privilegeName(packet.privilege)
  const taken = packet.branch === 0 && 'a taken branch'
  let parts: (string | false | undefined)[]
  if (packet.kind === KIND.support) parts = support(packet, modes)
  else if (packet.kind === KIND.context) parts = [`context ${hex(packet.context, 1)} in ${privilege}`]
  else if (packet.kind === KIND.sync) parts = [`at ${place} in ${privilege}`, taken]
  else if (packet.kind === KIND.trap) {
    const handler = `handler at ${place ?? 'the trap vector'} in ${privilege}`
    const name = trapName(packet.cause, packet.interrupt, packet.tval)
    parts = packet.thaddr ? [name, handler, taken] : [name, `nothing has retired at ${place}`]
  } else parts = report(packet, place)
  return parts.filter(Boolean).join('; ')
}

export function dataMeaning({ kind, operation, bytes, value, operand }: DataEvent, place: string | undefined): string {
  const subject = kind === 'csr' ? 'CSR' : plural(bytes, 'byte')
  return [
    operation,
    subject,
    place && (kind === 'csr' ? place : `at ${place}`),
    value !== undefined && `= ${hex(value, 1)}`,
    operand !== undefined && `with operand ${hex(operand, 1)}`,
  ]
    .filter(Boolean)
    .join(' ')
}
