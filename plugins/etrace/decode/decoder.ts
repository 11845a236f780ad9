import { type DecodeInput, type Flow, TrsError } from '../../../stdlib/index.js'
import { CONTENT, FrameReader, HISTORY } from '../packets/frames.js'
import { KIND } from '../packets/instruction.js'
import { InstructionReader } from '../packets/instruction-reader.js'
import type { Parameters } from '../parameters.js'
import { Follower } from './follower.js'

/** How many sound frames in a row show that a guess at a frame's start is right. */
const CHAIN = 4

/** Feeds one source's packets to the follower, and finds the next sync after a fault. */
export class Decoder {
  readonly #input: DecodeInput
  readonly #parameters: Parameters
  readonly #frames: FrameReader
  readonly #reader: InstructionReader
  readonly #follower: Follower
  readonly #others = new Set<number>()
  #source: number | undefined
  /** The offset of the last sync that was taken; -1 before the first. */
  #lastSync = -1
  /** The sync that a search found, until a packet bears it out. */
  #unproven = -1
  #stamp = 0
  #time = -1

  constructor(input: DecodeInput, flow: Flow, parameters: Parameters) {
    this.#input = input
    this.#parameters = parameters
    this.#frames = new FrameReader(input.source, parameters)
    this.#reader = new InstructionReader(parameters)
    this.#follower = new Follower(input, flow, parameters)
    this.#source = input.sourceId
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
      // A damaged length may have swallowed a sync, and a sync that the walk did not reach is still good.
      if (!this.#search(Math.max(this.#lastSync + 1, this.#unproven + 1, offset - HISTORY / 2))) return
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
    const { walker } = follower
    while (frames.next()) {
      if (frames.source !== this.#source && !this.#claims(frames.source)) continue
      const { content, offset } = frames
      const isShort = content === CONTENT.instruction && reader.readShort(frames)
      if (!isShort) {
        if (content === CONTENT.data || content === CONTENT.other) continue
        const problem = reader.read(frames)
        if (problem !== undefined) return problem
      }
      walker.offset = offset
      if (frames.timestamp !== undefined && packet.kind !== KIND.support) this.#tick(Number(frames.timestamp))
      const problem = follower.take(packet)
      if (problem !== undefined) return problem
      if (this.#time >= 0) walker.time = this.#time
      if (this.#unproven >= 0 && offset > this.#unproven) this.#unproven = -1
      if (isShort) continue
      reader.modes = follower.modes
      if (packet.kind === KIND.sync || packet.kind === KIND.trap) this.#lastSync = offset
    }
    return frames.problem && frames.describeProblem()
  }

  #claims(source: number): boolean {
    this.#source ??= source
    if (source !== this.#source) this.#others.add(source)
    return source === this.#source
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

  /** Looks at every byte from `from` for a sync, and leaves the frames there. False if the capture ends first. */
  #search(from: number): boolean {
    const frames = this.#frames
    const reader = this.#reader
    const { packet } = reader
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
      if (frames.content !== CONTENT.instruction || frames.source !== (this.#source ?? frames.source)) continue
      if (reader.read(frames) !== undefined) continue
      if (packet.kind === KIND.support) support = { offset, end: frames.nextOffset }
      if (packet.kind !== KIND.sync && packet.kind !== KIND.trap) continue
      const isLikely = packet.hasAddress ? this.#follower.landsInCode(packet) : led === CHAIN
      if (!isLikely || !frames.chainsFrom(offset, CHAIN, () => this.#isSound())) continue
      // Until the first sync, a support packet is the best word on the modes.
      frames.nextOffset = this.#lastSync < 0 && support.end === offset ? support.offset : offset
      this.#unproven = offset
      return true
    }
  }
}
