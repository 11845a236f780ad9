import type { CaptureData } from '../capture/capture.js'
import { firstIndexWhere } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { stopIfInterrupted } from '../core/interrupt.js'
import { type ByteSource, extensionOf } from '../core/source.js'
import { didYouMean } from '../core/suggest.js'
import { grouped } from '../core/text.js'
import { CodeMap } from '../flow/code-map.js'
import { Flow, type FlowSink, type FlowSource } from '../flow/flow.js'
import type { ExportSource, Format } from '../formats/format.js'
import { Image } from '../image/image.js'
import type { Registry } from '../registry.js'
import { MarkInserter } from './marks.js'
import { Notices } from './notices.js'
import { packetFields } from './packets.js'
import type { DecodeInput, Evidence, Packet, Protocol } from './protocol.js'

/** Small enough that Ctrl-C is seen promptly. */
const LARGEST_CHUNK = 1 << 18
const MOST_PACKETS_EXPLAINED = 200_000

/** One capture with its protocol and image, ready to be read at any layer. */
export class Decoding {
  readonly protocol: Protocol
  readonly input: DecodeInput
  /** How many gaps all passes so far have met. */
  gaps = 0
  /** Called whenever a live source is about to be waited for. */
  onIdle: () => void = () => {}
  readonly #host: Host
  readonly #registry: Registry
  readonly #notices: Notices
  #code: CodeMap | undefined
  #flow: Flow | undefined
  #bytesRead = 0
  #explained: Packet[] | undefined

  constructor(
    host: Host,
    registry: Registry,
    readonly capture: CaptureData,
  ) {
    this.#host = host
    this.#registry = registry
    this.#notices = new Notices(host)
    this.protocol = registry.protocol(capture.protocol)
    this.input = {
      source: { ...capture.source, chunks: () => this.#watchedChunks(capture.source) },
      image: capture.image ?? Image.EMPTY,
      settings: capture.settings,
      framing: capture.framing,
      sourceId: capture.sourceId,
      warn: (text) => this.#notices.warn(text),
    }
  }

  get code(): CodeMap {
    const { protocol, input } = this
    if (!protocol.instructionSet) {
      throw new TrsError(`${protocol.name} carries no instruction flow. List its packets instead.`)
    }
    if (input.image.isEmpty) {
      throw new TrsError(
        'Trace tells only which way the program went, so decoding needs the program too. ' +
          'Give it with --image FILE, or { image } in a script.',
      )
    }
    this.#code ??= new CodeMap(input.image, protocol.instructionSet(input.image, input.settings))
    return this.#code
  }

  /** Decodes anew each time that it is played. */
  get flow(): FlowSource {
    return { code: this.code, unit: this.protocol.unit, play: (sink) => this.#decode(sink) }
  }

  *packets(): Generator<Packet> {
    for (const packet of this.protocol.packets(this.input)) {
      if (packet.kind === 'gap') this.#noteGap(packet.offset, String(packet.reason))
      yield packet
    }
    this.#notices.finish()
  }

  explain(runOffset: number, indexInRun: number): Evidence {
    const quiet = { ...this.input, source: this.capture.source, warn() {} }
    if (this.protocol.explain) return this.protocol.explain(quiet, runOffset, indexInRun)
    if (!this.#explained) {
      this.#explained = []
      for (const packet of this.protocol.packets(quiet)) {
        if (this.#explained.push(packet) >= MOST_PACKETS_EXPLAINED) break
      }
    }
    const packets = this.#explained
    const after = firstIndexWhere(packets.length, (at) => packets[at].offset > runOffset)
    const packet = after < MOST_PACKETS_EXPLAINED ? packets[after - 1] : undefined
    const place = `${this.protocol.unit} ${grouped(runOffset)}`
    return { offset: runOffset, lines: packet ? [`${place}: ${packet.kind}`, ...packetFields(packet)] : [place] }
  }

  /** By name; else as the extension of `path` implies; else a listing. */
  format(name: string | undefined, path = ''): Format {
    const formats = [...(this.protocol.formats ?? []), ...this.#registry.formats()]
    const implied = formats.find(({ extensions }) => extensions?.includes(extensionOf(path)))
    const wanted = name ?? implied?.name ?? 'list'
    const format = formats.find((known) => known.name === wanted)
    if (format) return format
    throw new TrsError(
      `There is no format '${wanted}'.${didYouMean(wanted, new Set(formats.map((known) => known.name)))}`,
    )
  }

  exportSource(stored?: FlowSource): ExportSource {
    return {
      host: this.#host,
      protocol: this.protocol,
      input: this.input,
      hasFlow: this.protocol.decode !== undefined && !this.input.image.isEmpty,
      flow: () => stored ?? this.flow,
      packets: () => this.packets(),
      bytesRead: () => this.capture.fileSize?.() ?? this.#bytesRead,
    }
  }

  #decode(sink: FlowSink): void {
    const { marks } = this.capture
    const marked = marks?.length ? new MarkInserter(marks, this.code, sink) : undefined
    const next = marked ?? sink
    const watched: FlowSink = {
      runs: (batch) => {
        stopIfInterrupted(this.#host)
        next.runs(batch)
      },
      event: (event) => {
        if (event.kind === 'gap') this.#noteGap(event.offset, event.text)
        next.event(event)
      },
    }
    const flow = new Flow(this.code, watched, this.protocol.unit === 'clock')
    this.#flow = flow
    try {
      this.protocol.decode?.(this.input, flow)
    } finally {
      this.#flow = undefined
    }
    flow.flush()
    marked?.emitUpTo(Infinity)
    this.#notices.finish()
  }

  #noteGap(offset: number, reason: string): void {
    this.gaps++
    this.#notices.warn(`Gap at ${this.protocol.unit} ${offset}: ${reason}`)
  }

  *#watchedChunks(source: ByteSource): Generator<Uint8Array> {
    this.#bytesRead = 0
    const describe = (): string => {
      const share = source.size
        ? `${Math.floor((100 * this.#bytesRead) / source.size)}%`
        : `${grouped(this.#bytesRead)} bytes`
      return `Decoding ${source.name}: ${share}`
    }
    for (const chunk of source.chunks()) {
      for (let at = 0; at < chunk.length; at += LARGEST_CHUNK) {
        stopIfInterrupted(this.#host)
        this.#host.progress(describe)
        const piece = chunk.subarray(at, at + LARGEST_CHUNK)
        this.#bytesRead += piece.length
        yield piece
      }
      if (source.live) {
        this.#flow?.flush()
        this.onIdle()
      }
    }
  }
}
