import { type DecodeInput, hex, type Packet, toAddress } from '../../../stdlib/index.js'
import { joinHalves } from '../../riscv/index.js'
import { MODE, modesAfter, type Parameters } from '../parameters.js'
import { JumpCache } from '../tables.js'
import { DataReader } from './data.js'
import { CONTENT, FrameReader } from './frames.js'
import { type InstructionPacket, KIND, LastAddress, QUAL_STATUS } from './instruction.js'
import { InstructionReader } from './instruction-reader.js'
import { dataMeaning, instructionMeaning } from './meaning.js'

const KIND_NAMES = ['branches', 'branch-count', 'jump-index', 'sync', 'trap', 'context', 'support']
/** With no image to check against, it takes more frames to be sure of where one starts. */
const CHAIN = 8
/** Damage can name any source, and each needs its own state. */
const MOST_SOURCES = 256

type Fields = Record<string, unknown> & { kind: string }

function present(fields: Packet): Packet {
  const packet: Record<string, unknown> = {}
  for (const name in fields) if (fields[name] !== undefined) packet[name] = fields[name]
  return packet as Packet
}

/** What one source's packets are compressed against. */
class SourceLister {
  readonly #input: DecodeInput
  readonly #parameters: Parameters
  readonly #reader: InstructionReader
  readonly #data: DataReader
  readonly #last: LastAddress
  readonly #cache: JumpCache
  #knowsLast = false
  #hasData = false

  constructor(input: DecodeInput, parameters: Parameters) {
    this.#input = input
    this.#parameters = parameters
    this.#reader = new InstructionReader(parameters)
    this.#data = new DataReader(parameters)
    this.#last = new LastAddress(parameters.addressWidth)
    this.#cache = new JumpCache(parameters)
  }

  forget(): void {
    this.#knowsLast = false
    this.#cache.reset()
    this.#data.restart(false)
  }

  isSound(frames: FrameReader): boolean {
    this.#reader.bits.log = undefined
    return frames.content === CONTENT.data || frames.content === CONTENT.other || !this.#reader.read(frames)
  }

  /** Returns a string if the packet makes no sense. */
  list(frames: FrameReader): Fields | string {
    const { bits, packet } = this.#reader
    const sent: Record<string, unknown> = {}
    bits.log = sent
    if (frames.content === CONTENT.other) return { kind: 'other', meaning: 'not instruction or data trace' }
    if (frames.content === CONTENT.data) {
      bits.open(frames.bytes, frames.from, frames.to)
      return this.#listData(sent)
    }
    const problem = this.#reader.read(frames)
    if (problem) return problem
    this.#noteModes(packet)
    const isDelta = packet.hasAddress && !packet.isAbsolute
    const delta = isDelta ? packet.high * 2 ** 32 + (packet.low >>> 0) : undefined
    const pc = this.#place(packet)
    const relative = delta === undefined ? undefined : `the last address ${delta < 0 ? '-' : '+'} ${Math.abs(delta)}`
    const place = pc === undefined ? relative : this.#input.image.describe(toAddress(pc))
    const kind = packet.kind === KIND.report && packet.branches === 0 ? 'address' : KIND_NAMES[packet.kind]
    return { kind, ...sent, delta, pc, meaning: instructionMeaning(packet, place, this.#reader.modes) }
  }

  #listData(sent: Record<string, unknown>): Fields | string {
    this.#hasData = true
    const event = this.#data.read(this.#reader.bits)
    if (typeof event === 'string') return event
    const { kind, address, value } = event
    const { image } = this.#input
    const place =
      address === undefined ? undefined : kind === 'csr' ? hex(address, 3) : image.describe(toAddress(address))
    return { kind, ...sent, daddr: address, value, meaning: dataMeaning(event, place) }
  }

  #noteModes({ kind, qualStatus, ioptions, dataEnabled, doptions }: InstructionPacket): void {
    if (kind === KIND.sync || kind === KIND.trap) this.forget()
    if (kind !== KIND.support) return
    if (qualStatus === QUAL_STATUS.noChange)
      this.#reader.modes = modesAfter(this.#parameters, this.#reader.modes, ioptions)
    else this.forget()
    if (dataEnabled) this.#data.modes = doptions
    if (dataEnabled && !this.#hasData) this.#data.restart(true)
    this.#hasData = dataEnabled
  }

  /** The address that the packet reports, if that is known. */
  #place(packet: InstructionPacket): bigint | undefined {
    const last = this.#last
    const cache = this.#cache
    if (packet.kind === KIND.cached) {
      this.#knowsLast = cache.has(packet.index)
      last.set(cache.lows[packet.index], cache.highs[packet.index])
    } else if (packet.hasAddress) {
      this.#knowsLast ||= packet.isAbsolute
      last.follow(packet)
    } else return undefined
    if (!this.#knowsLast) return undefined
    // Any other report is a jump's target, or comes just before the sync that empties the cache.
    const isTarget = packet.kind < KIND.sync && !packet.notify
    if (isTarget && this.#reader.modes & MODE.jump_target_cache) cache.store(last.low, last.high)
    return BigInt(joinHalves(last.low, last.high))
  }
}

/** Each field as it was sent, under the specification's name; then `delta` and `pc`, or `daddr` and `value`. */
export function* listPackets(input: DecodeInput, parameters: Parameters): Generator<Packet> {
  const frames = new FrameReader(input.source, parameters)
  const { name, sourceWidth } = parameters.framing
  const listers = new Map<number, SourceLister>()
  const lister = (): SourceLister => {
    if (listers.size > MOST_SOURCES) listers.clear()
    if (!listers.has(frames.source)) listers.set(frames.source, new SourceLister(input, parameters))
    return listers.get(frames.source) as SourceLister
  }
  const isSound = (): boolean => lister().isSound(frames)
  try {
    for (;;) {
      const found = frames.next()
      if (!found && !frames.problem) return
      if (found && frames.source !== (input.sourceId ?? frames.source)) continue
      let { offset } = frames
      const listed = found ? lister().list(frames) : (frames.problem as string)
      if (typeof listed !== 'string') {
        const { kind, ...fields } = listed
        const source = sourceWidth > 0 || name === 'eswin' ? frames.source : undefined
        const timestamp = frames.timestamp
        const payload = frames.from & 7 ? undefined : frames.bytes.slice(frames.from >> 3, frames.to)
        yield present({ offset, kind, source, timestamp, ...fields, payload })
        continue
      }
      yield { offset, kind: 'gap', reason: listed }
      for (const known of listers.values()) known.forget()
      do offset++
      while (!frames.chainsFrom(offset, CHAIN, isSound))
      frames.nextOffset = offset
    }
  } finally {
    frames.close()
  }
}
