import type { Parameters } from '../parameters.js'
import type { BitWriter } from './bits.js'
import { BRANCH_FORMAT, DRAFT_SUPPORT, FULL_MAP, type InstructionPacket, KIND, mapWidth } from './instruction.js'

function writeAddress(bits: BitWriter, packet: InstructionPacket, parameters: Parameters, isWhole = false): void {
  const { layout, addressWidth, addressLsb } = parameters
  const low = addressLsb ? (packet.low >>> addressLsb) | (packet.high << (32 - addressLsb)) : packet.low
  const high = packet.high >> addressLsb
  let width = addressWidth - addressLsb
  if (layout.compression === 'address' && !isWhole) {
    const value = BigInt.asIntN(width, (BigInt(high) << 32n) | BigInt(low >>> 0))
    for (width = 9; BigInt.asIntN(width, value) !== value; ) width += 8
    bits.big(value, width)
    return
  }
  bits.put(low, Math.min(32, width))
  bits.put(high, width - 32)
}

function writeDepth(bits: BitWriter, { depth }: InstructionPacket, { depthWidth }: Parameters): void {
  const before = bits.lastBit
  bits.put(depth < 0 ? before : before ^ 1, 1)
  bits.put(depth < 0 ? -before : depth, depthWidth)
}

function writeTail(bits: BitWriter, packet: InstructionPacket, parameters: Parameters): void {
  const { flags, compression } = parameters.layout
  writeAddress(bits, packet, parameters, packet.isAbsolute)
  if (flags === 0) return
  bits.put((compression === 'address' ? 0 : bits.lastBit) ^ Number(packet.notify), 1)
  bits.put(bits.lastBit ^ Number(packet.updiscon), 1)
  if (flags === 3) writeDepth(bits, packet, parameters)
}

function writeMap(bits: BitWriter, packet: InstructionPacket, { layout }: Parameters, field: number): void {
  bits.put(field, 5)
  if (packet.branches > 0) bits.put(packet.map, mapWidth(layout, packet.branches))
}

function writeSupport(bits: BitWriter, packet: InstructionPacket, parameters: Parameters): void {
  const { layout, encoderModeWidth, ioptions } = parameters
  if (layout.isDraft) bits.put(DRAFT_SUPPORT << 2, 12)
  else bits.put(0b1111, 4)
  bits.put(Number(packet.enabled), 1)
  bits.put(packet.encoderMode, encoderModeWidth)
  bits.put(packet.qualStatus, 2)
  bits.put(packet.ioptions, ioptions.length)
  if (layout.isDraft || !layout.hasDataSupport) return
  bits.put(Number(packet.dataEnabled), 1)
  bits.put(Number(packet.dataLost), 1)
  bits.put(packet.doptions, 4)
}

function writeFormat3(bits: BitWriter, packet: InstructionPacket, parameters: Parameters): void {
  const { layout, privilegeWidth, timeWidth, contextWidth, causeWidth, tvalWidth } = parameters
  const { isDraft } = layout
  const branchWidth = packet.kind === KIND.context ? 0 : 1
  bits.put(3, 2)
  bits.put(packet.kind - KIND.sync, 2)
  if (isDraft) {
    bits.wide(packet.context, contextWidth)
    bits.put(packet.privilege, privilegeWidth)
    bits.put(packet.branch, branchWidth)
  } else {
    bits.put(packet.branch, branchWidth)
    bits.put(packet.privilege, privilegeWidth)
    bits.wide(packet.time, timeWidth)
    bits.wide(packet.context, contextWidth)
  }
  if (packet.kind === KIND.context) return
  if (isDraft || packet.kind === KIND.sync) writeAddress(bits, packet, parameters)
  if (packet.kind === KIND.sync) return
  bits.wide(packet.cause, causeWidth)
  bits.put(Number(packet.interrupt), 1)
  if (!isDraft) {
    bits.put(Number(packet.thaddr), 1)
    if (packet.hasAddress) writeAddress(bits, packet, parameters)
  }
  if (!packet.interrupt || layout.alwaysTval) bits.wide(packet.tval ?? 0, tvalWidth)
}

/** Writes a te_inst payload, whole. The frame compresses it. */
export function writeInstruction(bits: BitWriter, packet: InstructionPacket, parameters: Parameters): void {
  const { kind, branches, hasAddress } = packet
  if (kind === KIND.support) writeSupport(bits, packet, parameters)
  else if (kind >= KIND.sync) writeFormat3(bits, packet, parameters)
  else if (kind === KIND.cached) {
    bits.put(0, 2)
    bits.put(1, parameters.subformatWidth)
    bits.put(packet.index, parameters.cacheSize)
    writeMap(bits, packet, parameters, branches)
    writeDepth(bits, packet, parameters)
  } else if (kind === KIND.count) {
    bits.put(0, 2 + parameters.subformatWidth)
    bits.put(packet.predicted - FULL_MAP, 32)
    const { missed, addressMissed, address } = BRANCH_FORMAT
    bits.put(hasAddress ? (packet.missed ? addressMissed : address) : missed, 2)
    if (hasAddress) writeTail(bits, packet, parameters)
  } else {
    const isFullDelta = parameters.layout.isDraft && hasAddress && packet.isAbsolute
    bits.put(branches === 0 ? 2 : isFullDelta ? 0 : 1, 2)
    if (branches > 0) writeMap(bits, packet, parameters, hasAddress ? branches : 0)
    if (hasAddress) writeTail(bits, packet, parameters)
  }
}
