import { type DecodeInput, type Options, TrsError } from '../../stdlib/index.js'
import { firstFrameSync, looksFramed } from './alignment.js'
import { type Doubt, deframed, SAMPLE, unframed } from './deframe.js'
import type { Piece } from './frames.js'
import { chooseSourceError, rowOfStream, type SourceRow } from './sources.js'
import { type Family, survey } from './survey.js'
import { SWO_SETTINGS, wireOf } from './swo.js'
import { idText, isSourceId } from './trace-ids.js'
import { headOfWire, type Wire } from './wire.js'

export const FRAMINGS = ['coresight', 'none']

const SYNC = [0, 0, 0, 0, 0, 0x80]

/** Of every protocol that is carried this way. */
export const CARRIER_SETTINGS: Options = {
  firstFrame: { type: 'count', summary: 'The offset of the first whole formatter frame. By default it is found.' },
  ...SWO_SETTINGS,
}

/** What a protocol says of itself, so that framing and source can be found where the user gave none. */
export interface StreamReader {
  readonly family: Family
  /** Whether the start of the capture is sound trace as it stands. */
  fitsUnframed(head: Uint8Array): boolean
}

/** The bytes of the one trace source that is to be decoded. */
export class SourceStream {
  /** Undefined where the capture has no frames. */
  readonly id: number | undefined
  /** How many bytes have been read. */
  size = 0
  readonly doubt: Doubt = { raised: false }
  readonly #input: DecodeInput
  readonly #reader: StreamReader
  readonly #wire: Wire

  constructor(input: DecodeInput, reader: StreamReader) {
    this.#input = input
    this.#reader = reader
    this.#wire = wireOf(input.source, input.settings)
    const { ETMTRACEIDR } = input.settings
    const given = input.sourceId ?? (ETMTRACEIDR === undefined ? undefined : Number(ETMTRACEIDR) & 0x7f)
    this.id = this.#isFramed(given) ? (given ?? this.#onlySource()) : undefined
    if (this.id !== undefined && !isSourceId(this.id)) {
      throw new TrsError(`There is no source ${idText(this.id)}: trace IDs run from 0x01 to 0x6f.`)
    }
  }

  /** What to call the stream in a message. */
  get name(): string {
    return this.id === undefined ? this.#input.source.name : `Source ${idText(this.id)} of ${this.#input.source.name}`
  }

  /** Whether the capture was read as having no frames, though it seems to have them. */
  get missesFrames(): boolean {
    return this.id === undefined && !this.#input.source.live && this.#headLooksFramed()
  }

  *pieces(): Generator<Piece> {
    const { source, settings } = this.#input
    const { id, doubt } = this
    const options = { live: source.live, firstFrame: settings.firstFrame as number | undefined, doubt }
    for (const piece of id === undefined ? unframed(this.#wire) : deframed(this.#wire, id, options)) {
      this.size += piece.length
      yield piece
    }
    if (this.size > 0 || id === undefined) return
    const problem = `${source.name} has no trace from source ${idText(id)}.`
    throw source.live ? new TrsError(problem) : this.#sourceError(`${problem} It holds:`, this.#rows())
  }

  #headLooksFramed(): boolean {
    const head = headOfWire(this.#wire, SAMPLE)
    return looksFramed(head) || firstFrameSync(head) >= 0
  }

  #isFramed(id: number | undefined): boolean {
    const { framing, source } = this.#input
    if (framing !== undefined) return framing === 'coresight'
    if (source.live) return id !== undefined
    const head = headOfWire(this.#wire, SAMPLE)
    if (SYNC.every((byte, at) => head[at] === byte)) return false
    const [hasFrames, fitsUnframed] = [this.#headLooksFramed(), this.#reader.fitsUnframed(head)]
    return id === undefined ? hasFrames && !fitsUnframed : hasFrames || !fitsUnframed
  }

  #rows(): SourceRow[] {
    const { streams } = survey(this.#wire, this.#input.settings)
    return streams.filter(({ id }) => isSourceId(id)).map(rowOfStream)
  }

  #sourceError(problem: string, rows: readonly SourceRow[]): TrsError {
    const { name } = this.#input.source
    if (rows.length > 0) return chooseSourceError(problem, rows, this.#reader.family)
    return new TrsError(
      `${name} holds no formatter frames that name a source. If the formatter was off, give --framing none.`,
    )
  }

  #onlySource(): number {
    const { source, framing, warn } = this.#input
    if (source.live) throw new TrsError(`Say which source of ${source.name} to decode, as in --source 1.`)
    const rows = this.#rows()
    const family = this.#reader.family === 'itm' ? 'itm' : 'etm'
    const fitting = rows.length === 1 ? rows : rows.filter(({ protocol }) => protocol === family)
    if (fitting.length !== 1) throw this.#sourceError(`${source.name} holds these trace sources:`, rows)
    const id = fitting[0].id as number
    const others = rows.filter((row) => row.id !== id).map((row) => `${idText(row.id as number)} (${row.description})`)
    if (others.length > 0) warn(`Decoding source ${idText(id)}. ${source.name} also holds ${others.join(', ')}.`)
    else if (framing === undefined) warn(`${source.name} is read as formatter frames, of source ${idText(id)}.`)
    return id
  }
}
