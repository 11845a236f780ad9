import { type DecodeInput, type Flow, TrsError } from '../../../stdlib/index.js'
import { CONTENT, FrameReader, HISTORY } from '../packets/frames.js'
import { KIND } from '../packets/instruction.js'
import { InstructionReader } from '../packets/instruction-reader.js'
import type { Parameters } from '../parameters.js'
import { Follower } from './follower.js'

/** How many sound frames in a row show that a guess at a frame's start is right. */
const CHAIN = 4
/** After so many frames, another stream is taken to be real. */
const TRUSTED = 64
const LONGEST_PACKET = 32

/** Feeds one source's packets to the follower, and finds the next sync after a fault. */
export class Decoder {
  readonly #input: DecodeInput
  readonly #parameters: Parameters
  readonly #frames: FrameReader
  readonly #reader: InstructionReader
  readonly #follower: Follower
  readonly #others = new Set<number>()
  /** How many frames have been skipped, by source and content. */
  readonly #skipped = new Map<number, number>()
  #source: number | undefined
  /** The offset of the last sync that was taken; -1 before the first. */
  #lastSync = -1
  /** The sync that a search found, until a packet bears it out. */
  #unproven = -1
  /** Whether a support packet has said that there is no data trace. */
  #deniesData = false
  #stamp = 0
  #time = -1

  constructor(input: DecodeInput, parameters: Parameters, flow: Flow) {
    this.#input = input
    this.#parameters = parameters
    this.#reader = new InstructionReader(parameters)
    this.#follower = new Follower(input, flow, parameters)
    this.#source = input.sourceId
    const { runs } = this.#follower
    // What is known goes out before a live source is waited for.
    function* chunks(): Generator<Uint8Array> {
      for (const chunk of input.source.chunks()) {
        yield chunk
        if (input.source.live) runs.flush()
      }
    }
    this.#frames = new FrameReader({ ...input.source, chunks }, parameters)
  }

  run(): void {
    try {
      this.#readAll()
    } finally {
      this.#frames.close()
    }
    const others = [...this.#others]
      .sort((a, b) => a - b)
      .slice(0, 16)
      .join(', ')
    if (others === '') return
    if (this.#input.sourceId === undefined) {
      this.#input.warn(`This is source ${this.#source}. The capture also has source ${others}: choose with --source.`)
    } else if (this.#lastSync < 0) {
      throw new TrsError(`${this.#input.source.name} has no trace of source ${this.#source}, only of ${others}.`)
    }
  }

  #readAll(): void {
    const frames = this.#frames
    const follower = this.#follower
    for (let problem = this.#follow(); problem !== undefined; problem = this.#follow()) {
      const { offset } = frames
      follower.fail(offset, problem, this.#unproven >= 0)
      this.#reader.modes = follower.modes
      if (this.#lastSync < 0) this.#source = this.#input.sourceId
      // A damaged length may have swallowed a sync, and a sync that the walk did not reach is still good.
      if (!this.#search(Math.max(this.#lastSync + 1, this.#unproven + 1, offset - HISTORY))) return
    }
    const problem = follower.finish()
    if (problem) follower.fail(frames.offset, problem)
  }

  /** Runs until a fault, which it returns, or the end. */
  #follow(): string | undefined {
    const frames = this.#frames
    const reader = this.#reader
    const follower = this.#follower
    const { packet } = reader
    const { runs } = follower
    while (frames.next()) {
      this.#source ??= frames.source
      const { content, offset } = frames
      if (frames.source !== this.#source || content === CONTENT.data || content === CONTENT.other) {
        if (this.#hidesSync()) return 'the length of this packet is damaged: it overlaps a sync'
        continue
      }
      if (content !== CONTENT.instruction || !reader.readShort(frames)) {
        const problem = reader.read(frames)
        if (problem !== undefined) return problem
      }
      runs.offset = offset
      if (frames.timestamp !== undefined && packet.kind !== KIND.support) this.#tick(Number(frames.timestamp))
      const problem = follower.take(packet)
      if (problem !== undefined) return problem
      if (this.#time >= 0) runs.time = this.#time
      if (this.#unproven >= 0 && offset > this.#unproven) this.#unproven = -1
      reader.modes = follower.modes
      if (packet.kind === KIND.support) this.#deniesData = this.#parameters.layout.hasDataSupport && !packet.dataEnabled
      if (packet.kind === KIND.sync || packet.kind === KIND.trap) this.#lastSync = offset
      if (this.#unproven < 0) this.#lastSync = Math.max(this.#lastSync, follower.sprint(frames))
    }
    return frames.problem
  }

  /** For a frame that is skipped. Bytes that are out of step mostly look like such frames, of a stream never seen. */
  #hidesSync(): boolean {
    const frames = this.#frames
    const { offset, nextOffset, source, content } = frames
    const stream = 4 * source + content
    const seen = this.#skipped.get(stream) ?? 0
    if (seen === TRUSTED) return false
    this.#skipped.set(stream, seen + 1)
    const isSound = content === CONTENT.instruction && !this.#reader.read(frames)
    if (isSound && (this.#reader.packet.kind >= KIND.sync || seen + 1 === TRUSTED)) this.#others.add(source)
    // Chance alone must never break into a sound capture.
    const parses = (): boolean => frames.content !== CONTENT.instruction || !this.#reader.read(frames)
    const isKnown = (): boolean => frames.source === this.#source || this.#others.has(frames.source)
    const isInStep = frames.chainsFrom(offset, CHAIN, () => parses() && (frames.content !== CONTENT.data || isKnown()))
    let at = isInStep ? nextOffset : offset + 1
    // Data that was denied is likely the rest of a sync, whose start the packet before has swallowed.
    const isDenied = this.#deniesData && content === CONTENT.data && source === this.#source
    if (isDenied) at = Math.max(this.#lastSync + 1, offset - LONGEST_PACKET)
    while (at < nextOffset && !(frames.read(at) && this.#isLikelySync(false))) at++
    frames.offset = offset
    frames.nextOffset = nextOffset
    return at < nextOffset
  }

  /** A timestamp wraps at its width. */
  #tick(stamp: number): void {
    const wrap = stamp < this.#stamp ? 256 ** this.#parameters.framing.timestampBytes : 0
    this.#time = Math.max(0, this.#time) + stamp - this.#stamp + wrap
    this.#stamp = stamp
  }

  #isSound(): boolean {
    const { content, source } = this.#frames
    // Another source may be in other modes.
    const isOurs =
      source === (this.#source ?? source) && (content === CONTENT.instruction || content === CONTENT.support)
    return !isOurs || this.#reader.read(this.#frames) === undefined
  }

  /** For the frame just read. A trap with no address has only the frames that lead up to it to vouch for it. */
  #isLikelySync(isLedUpTo: boolean): boolean {
    const frames = this.#frames
    const { packet } = this.#reader
    if (frames.content !== CONTENT.instruction || frames.source !== (this.#source ?? frames.source)) return false
    if (this.#reader.read(frames) || (packet.kind !== KIND.sync && packet.kind !== KIND.trap)) return false
    const isLikely = packet.hasAddress ? this.#follower.landsInCode(packet) : isLedUpTo
    return isLikely && frames.chainsFrom(frames.offset, CHAIN, () => this.#isSound())
  }

  /** Looks at every byte from `from` for a sync, and leaves the frames there. False if the capture ends first. */
  #search(from: number): boolean {
    const frames = this.#frames
    const reader = this.#reader
    // By offset: how many frames lead up to it.
    const lead = new Uint8Array(128)
    let support = { offset: -1, end: -1 }
    for (let offset = Math.max(0, from); ; offset++) {
      const led = lead[offset % lead.length]
      lead[offset % lead.length] = 0
      if (!frames.read(offset)) {
        if (frames.problem === undefined) return false
        continue
      }
      if (frames.content === CONTENT.idle) continue
      const after = frames.nextOffset % lead.length
      lead[after] = Math.max(lead[after], Math.min(CHAIN, led + 1))
      const { nextOffset } = frames
      const isSupport =
        frames.content === CONTENT.instruction && !reader.read(frames) && reader.packet.kind === KIND.support
      if (isSupport) support = { offset, end: nextOffset }
      if (!this.#isLikelySync(led === CHAIN)) continue
      // Until the first sync, a support packet is the best word on the modes.
      frames.nextOffset = this.#lastSync < 0 && support.end === offset ? support.offset : offset
      this.#unproven = offset
      return true
    }
  }
}
