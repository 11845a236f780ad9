import type { Block, CodeMap, Flow } from '../../stdlib/index.js'
import { TAG } from '../arm/index.js'
import type { Loss } from '../coresight/index.js'
import { COUNT, hasFailed } from './atoms.js'
import {
  disagreement,
  exceptionNote,
  FlowWriter,
  gap,
  isHalt,
  lastOf,
  mustBranch,
  noCode,
  SideNotes,
  startNote,
} from './notes.js'
import { ABSENT, ISA, type PacketKind, REASON } from './packet-reader.js'
import type { PtmReader } from './ptm-reader.js'
import { LOST } from './walk.js'

/** No PTM keeps more return addresses. */
const RETURN_STACK_DEPTH = 16
/** Far more code than ever lies between two branches. An image of zeros would otherwise be walked to its end. */
const MOST_BYTES_TO_A_WAYPOINT = 1 << 16

/** Rebuilds the flow from PTM packets, which tell only of waypoints: branches, barriers and exceptions. */
export class PtmFollower {
  /** An I-sync has come since the start or the last damage. */
  isFollowing = false
  readonly #reader: PtmReader
  readonly #code: CodeMap
  readonly #out: FlowWriter
  readonly #side = new SideNotes()
  /** The blocks that end in the calls that are still open. */
  readonly #calls: Block[] = []
  #address = LOST
  #isa: number = ISA.A32
  /** The block at `#address`, where it is at hand without a search. */
  #block: Block | undefined = undefined
  #clock = 0

  constructor(reader: PtmReader, flow: Flow) {
    this.#reader = reader
    this.#code = flow.code
    this.#out = new FlowWriter(flow, reader.configuration.cycleAccurate)
  }

  follow(): void {
    const reader = this.#reader
    for (let kind = reader.next(); kind; kind = reader.next()) {
      if (kind === 'gap') this.lose({ offset: reader.offset, reason: reader.problem })
      else if (kind === 'i-sync') this.#sync()
      else if (kind !== 'a-sync' && this.isFollowing) this.#take(kind)
    }
  }

  lose({ offset, reason }: Loss): void {
    this.#stray(reason, offset)
    this.isFollowing = false
  }

  finish(): void {}

  #stray(reason: string, offset = this.#reader.offset): void {
    this.#out.note(gap(offset, reason))
    this.#jump(LOST, ISA.A32)
    // Calls and returns will be missed from here on.
    this.#calls.length = 0
  }

  #jump(address: number, isa: number, block?: Block): void {
    this.#address = address
    this.#isa = isa
    this.#block = block
  }

  #sync(): void {
    const reader = this.#reader
    const { known } = reader
    if (reader.cycles !== ABSENT) this.#clock += reader.cycles
    if (reader.reason !== REASON.PERIODIC || !this.isFollowing) this.#out.note(startNote(reader, this.isFollowing))
    else if (this.#address !== LOST && this.#address !== known.address) {
      const [told, walked] = [known.address, this.#address].map((address) => this.#code.image.describe(address))
      this.#stray(disagreement(`an I-sync says ${told} where the flow has reached ${walked}`))
    }
    const context = this.#side.of(reader, 'context-id')
    if (context) this.#out.note(context)
    this.isFollowing = true
    this.#calls.length = 0
    this.#jump(known.address, known.isa)
  }

  #take(kind: PacketKind): void {
    const reader = this.#reader
    const { known, atoms } = reader
    if (kind === 'atom') {
      for (let at = 0; at < (atoms & COUNT); at++) this.#atom(!hasFailed(atoms, at))
    } else if (kind === 'branch') {
      if (reader.exception > 0) this.#out.note(exceptionNote(reader))
      else this.#noteCall(this.#runTo(ABSENT))
      this.#jump(isHalt(reader) ? LOST : known.address, known.isa)
    } else if (kind === 'waypoint') {
      const block = this.#runTo(known.address)
      if (block) this.#jump(block.end as number, block.mode)
    } else {
      const note = this.#side.of(reader, kind)
      if (note) this.#out.note(note)
    }
    if (reader.cycles !== ABSENT) this.#clock += reader.cycles
  }

  #atom(passed: boolean): void {
    const code = this.#code
    const block = this.#runTo(ABSENT)
    if (!block) return
    const { kind, target, targetMode } = block.last
    if (!passed && mustBranch(block)) {
      this.#stray(disagreement(`the branch at ${lastOf(code, block)} has no condition, yet was not taken`))
      return
    }
    if (kind === 'plain' || !passed) {
      this.#jump(block.end as number, block.mode, code.next(block))
      return
    }
    const call = kind === 'indirect' ? this.#calls.pop() : undefined
    if (kind === 'direct') this.#jump(target as number, targetMode, code.taken(block))
    else if (call) this.#jump(call.end as number, call.mode, code.next(call))
    else this.#stray(disagreement(`no address follows the indirect branch at ${lastOf(code, block)}`))
    this.#noteCall(block)
  }

  #noteCall(block: Block | undefined): void {
    if (!this.#reader.configuration.returnStack || block?.last.link !== 'call') return
    if (this.#calls.push(block) > RETURN_STACK_DEPTH) this.#calls.shift()
  }

  /** Runs up to the next waypoint, or else through the instruction at `last`. Returns the last run. */
  #runTo(last: number): Block | undefined {
    if (this.#address === LOST) return undefined
    const code = this.#code
    const { offset, configuration } = this.#reader
    const start = this.#address
    let address = start
    let block = this.#block ?? (this.#isa === ISA.JAZELLE ? undefined : code.at(address, this.#isa))
    for (; block; block = code.next(block)) {
      const { kind, tag } = block.last
      const isWaypoint =
        kind !== 'plain' || tag === TAG.ISB || (tag === TAG.DATA_BARRIER && configuration.barriersAreWaypoints)
      const index = last === ABSENT ? ABSENT : block.offsets.indexOf(last - address)
      const reachesLast = index !== ABSENT && index < block.count
      if (last !== ABSENT && !reachesLast && (isWaypoint || last < address)) {
        this.#stray(disagreement(`the flow cannot reach the waypoint at ${code.image.describe(last)}`))
        return undefined
      }
      const run = reachesLast ? code.prefix(block, index + 1) : block
      this.#out.run(run, offset, this.#clock)
      if (isWaypoint || reachesLast) return run
      address = block.end as number
      if (address - start > MOST_BYTES_TO_A_WAYPOINT) {
        this.#stray(disagreement(`no branch follows ${code.image.describe(start)}`))
        return undefined
      }
    }
    this.#stray(noCode(code, address, this.#isa))
    return undefined
  }
}
