import { hex, type Packet } from '../../stdlib/index.js'
import type { Loss } from '../coresight/index.js'
import { hardwarePacket, stimulusPacket } from './source-packets.js'

const OVERFLOW = 0x70
const GLOBAL_LOW = 0x94
const GLOBAL_HIGH = 0xb4
const SYNC_ZEROS = 5
const PORTS_IN_A_PAGE = 32
const LOW_BITS = 26n
const DELAYS = [undefined, 'timestamp', 'packet', 'both']

const isLocalTimestamp = (header: number): boolean => (header & 0xcf) === 0xc0
const isExtension = (header: number): boolean => (header & 0x0b) === 0x08

/** Reads ITM and DWT packets a byte at a time. Many streams never send a sync, so it starts at the first byte. */
export class ItmParser {
  /** The packets that are whole. The caller empties it. */
  readonly ready: Packet[] = []
  /** -1 between packets. */
  #header = -1
  #offset = 0
  #payload: number[] = []
  /** The zero bytes just gone, in a payload or not. */
  #zeros = 0
  /** No good packet has come since the last gap, so further faults are part of it. */
  #inGap = false
  #page = 0
  #time = 0
  #globalTime = 0n

  push(byte: number, offset: number): void {
    const zeros = this.#zeros
    this.#zeros = byte === 0 ? zeros + 1 : 0
    if (byte === 0x80 && zeros >= SYNC_ZEROS) this.#sync(offset)
    else if (this.#header > 0) this.#continue(byte)
    else if (this.#header === 0 && byte === 0) this.#payload[0]++
    else {
      if (this.#header === 0) this.#fail('zero bytes do not end as a sync does')
      this.#begin(byte, offset)
    }
  }

  /** Bytes were lost below the packets. */
  interrupt({ offset, reason }: Loss): void {
    this.#offset = offset
    this.#inGap = false
    this.#zeros = 0
    this.#fail(reason)
  }

  finish(): void {
    if (this.#header > 0) this.#fail('the capture ends inside a packet')
  }

  #sync(offset: number): void {
    if (this.#header !== 0 || this.#payload[0] < SYNC_ZEROS) this.#fail('a packet runs into a sync')
    this.#page = 0
    this.#accept({ offset: Math.min(offset, this.#offset), kind: 'sync' })
  }

  #begin(header: number, offset: number): void {
    this.#header = header
    this.#offset = offset
    // The payload of a sync is the count of its zeros.
    this.#payload = header === 0 ? [1] : []
    if (header === 0 || header & 3) return
    const mayContinue =
      isLocalTimestamp(header) || isExtension(header) || header === GLOBAL_LOW || header === GLOBAL_HIGH
    if (header >= 0x80 ? !mayContinue : (header & 0x0f) === 4) this.#fail(`${hex(header, 2)} is no packet header`)
    else if (header < 0x80) this.#accept(this.#protocolPacket())
  }

  #continue(byte: number): void {
    const header = this.#header
    const length = this.#payload.push(byte)
    if (header & 3) {
      if (length === 1 << ((header & 3) - 1)) this.#endSourcePacket()
    } else if (byte < 0x80 || (isExtension(header) && length === 4)) this.#accept(this.#protocolPacket())
    else if (length === (header === GLOBAL_HIGH ? 6 : 4)) this.#fail('a timestamp does not end')
  }

  #endSourcePacket(): void {
    const [header, offset, size] = [this.#header, this.#offset, this.#payload.length]
    const value = this.#payload.reduceRight((sum, byte) => sum * 256 + byte)
    const packet =
      header & 4
        ? hardwarePacket(offset, header >> 3, value, size)
        : stimulusPacket(offset, this.#page * PORTS_IN_A_PAGE + (header >> 3), value, size)
    if (packet) this.#accept(packet)
    else this.#fail(`${hex(header, 2)} with ${hex(value, 2 * size)} is no packet of the DWT`)
  }

  #protocolPacket(): Packet {
    const [header, offset, payload] = [this.#header, this.#offset, this.#payload]
    const value = payload.reduceRight((sum, byte) => sum * 128 + (byte & 0x7f), 0)
    const field = (header >> 4) & 7
    if (header === OVERFLOW) return { offset, kind: 'overflow' }
    if (isExtension(header)) {
      if (header & 0x84) return { offset, kind: 'extension', hardware: (header & 4) !== 0, value: 8 * value + field }
      this.#page = field
      return { offset, kind: 'page', page: field }
    }
    if (header === GLOBAL_LOW || header === GLOBAL_HIGH) return this.#globalTimestamp(BigInt(value))
    const delta = header < 0x80 ? field : value
    const delayed = header < 0x80 ? undefined : DELAYS[field & 3]
    this.#time += delta
    return { offset, kind: 'timestamp', delta, time: this.#time, ...(delayed && { delayed }) }
  }

  /** The low part gives only the bytes that changed. Its last byte has two flags above the time. */
  #globalTimestamp(value: bigint): Packet {
    const isLow = this.#header === GLOBAL_LOW
    const width = isLow && this.#payload.length < 4 ? BigInt(7 * this.#payload.length) : LOW_BITS
    const [high, low] = isLow ? [this.#globalTime >> width, value] : [value, this.#globalTime]
    this.#globalTime = BigInt.asUintN(64, (high << width) | BigInt.asUintN(Number(width), low))
    const flags = isLow ? Number(value >> LOW_BITS) : 0
    return {
      offset: this.#offset,
      kind: 'global-timestamp',
      timestamp: this.#globalTime,
      ...(flags & 2 ? { highPartFollows: true } : {}),
      ...(flags & 1 ? { clockChanged: true } : {}),
    }
  }

  #accept(packet: Packet): void {
    this.ready.push(packet)
    this.#header = -1
    this.#inGap = false
  }

  #fail(reason: string): void {
    if (!this.#inGap) this.ready.push({ offset: this.#offset, kind: 'gap', reason })
    this.#header = -1
    this.#inGap = true
  }
}
