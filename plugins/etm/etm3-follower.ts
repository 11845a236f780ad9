import type { Block, CodeMap, Flow } from '../../stdlib/index.js'
import type { ArmInstructionSet, Transfer } from '../arm/index.js'
import type { Loss } from '../coresight/index.js'
import { COUNT, CYCLE_EACH, CYCLES_SHIFT, hasFailed, NOT_ATOMS } from './atoms.js'
import { DataGroup, DataTrace, STACKING } from './data-trace.js'
import type { Etm3Reader } from './etm3-reader.js'
import { disagreement, exceptionNote, FlowWriter, gap, isHalt, SideNotes, startNote } from './notes.js'
import { ABSENT, ISA, type PacketKind, REASON } from './packet-reader.js'
import { LOST, Walk } from './walk.js'

/** Rebuilds the flow from ETMv3 packets. */
export class Etm3Follower {
  /** An I-sync has come since the start or the last damage. */
  isFollowing = false
  readonly #reader: Etm3Reader
  readonly #code: CodeMap
  readonly #walk: Walk
  readonly #data: DataTrace | undefined
  readonly #side = new SideNotes()
  /** The P-headers that need no look at each instruction. */
  readonly #plainAtoms: Int32Array
  /** For each instruction of a block. */
  readonly #transfers = new Map<Block, (readonly Transfer[])[]>()
  /** The latest instruction's data. */
  #latestGroup: DataGroup | undefined
  /** Where 32-bit Thumb instructions have two atoms: the first has come; the first ran before the flow got here. */
  #awaitsSecondHalf = false
  #resumesAtSecondHalf = false

  constructor(reader: Etm3Reader, flow: Flow) {
    const { configuration } = reader
    this.#reader = reader
    this.#code = flow.code
    this.#data = configuration.tracesData ? new DataTrace(flow, configuration) : undefined
    this.#walk = new Walk(flow.code, this.#data ?? new FlowWriter(flow, configuration.cycleAccurate))
    this.#plainAtoms = reader.atomTable.slice()
    // 0x80 may be the end of an A-sync that a damaged packet ran into.
    this.#plainAtoms[0x80] = NOT_ATOMS
    if (configuration.tracesData || configuration.tracesHalves) this.#plainAtoms.fill(NOT_ATOMS)
  }

  /** Follows all the whole packets that the reader has. */
  follow(): void {
    const reader = this.#reader
    for (;;) {
      if (reader.inSync) this.#walk.followHeaders(reader.window, this.#plainAtoms)
      const kind = reader.next()
      if (kind === undefined) return
      this.#take(kind)
    }
  }

  lose({ offset, reason }: Loss): void {
    this.#walk.lose(offset, reason)
    this.#data?.flush()
    this.isFollowing = false
    this.#awaitsSecondHalf = false
  }

  finish(): void {
    this.#walk.settle()
    this.#data?.close(false)
    this.#data?.flush()
  }

  #take(kind: PacketKind): void {
    const reader = this.#reader
    switch (kind) {
      case 'branch':
        if (this.isFollowing) this.#branch()
        return
      case 'i-sync':
      case 'i-sync-cycle':
        this.#sync()
        return
      case 'p-header':
        this.#eachAtom()
        return
      case 'cycle-count':
        this.#walk.clock += reader.cycles
        return
      case 'gap':
        this.lose({ offset: reader.offset, reason: reader.problem })
        return
      case 'a-sync':
      case 'ignore':
        return
      default:
        if (this.isFollowing) this.#aside(kind)
    }
  }

  #aside(kind: PacketKind): void {
    const reader = this.#reader
    const walk = this.#walk
    const data = this.#data
    const { offset } = reader
    const note = this.#side.of(reader, kind)
    if (note) walk.note(note)
    if (kind === 'exception-entry' || kind === 'exception-exit') {
      if (!reader.configuration.isMProfile) return
      // The instruction that returns has completed, whatever is cancelled next (§7.5.4).
      if (kind === 'exception-exit') walk.settle()
      if (data) walk.note(data.open(new DataGroup(offset, STACKING[kind])))
    } else if (kind === 'data-suppressed') {
      data?.close(true)
      walk.note({ index: 0, kind, offset, text: 'data was left out to spare the FIFO' })
    } else if (data && (kind.startsWith('data') || kind === 'value-not-traced' || kind === 'store-failed')) {
      const orphan = data.read(reader, kind)
      if (orphan) walk.note(orphan)
    }
  }

  #sync(): void {
    const reader = this.#reader
    const walk = this.#walk
    const { known, offset, reason } = reader
    if (reader.cycles !== ABSENT) walk.clock += reader.cycles
    walk.pause()
    if (reason !== REASON.PERIODIC || !this.isFollowing) {
      walk.settle(startNote(reader, this.isFollowing))
      this.#data?.close(reason === REASON.OVERFLOW)
      if (reason !== REASON.ENABLE) this.#data?.flush()
    } else if (this.#awaitsSecondHalf) walk.cancel()
    else if (walk.address >= 0 && (walk.address !== known.address || walk.isa !== known.isa)) {
      const [told, walked] = [known.address, walk.address].map((address) => this.#code.image.describe(address))
      walk.lose(offset, disagreement(`an I-sync says ${told} where the flow has reached ${walked}`))
    }
    this.isFollowing = true
    const context = this.#side.of(reader, 'context-id')
    if (context) walk.note(context)
    if (reader.configuration.dataOnly) return
    if (reader.inProgress !== ABSENT) {
      this.#jump(reader.inProgress, reader.inProgressIsa)
      this.#atom(false, walk.clock)
      if (this.#awaitsSecondHalf) this.#atom(false, walk.clock)
      walk.pause()
    }
    this.#jump(known.address, known.isa)
  }

  #branch(): void {
    const reader = this.#reader
    const walk = this.#walk
    const { known, exception } = reader
    walk.pause()
    if (exception > 0 || reader.cancel) {
      const cancelled = reader.cancel || this.#awaitsSecondHalf ? walk.cancel() : undefined
      // An instruction that is only paused has made its first transfers (§7.5.2).
      if (cancelled !== undefined && this.#latestGroup)
        this.#latestGroup[reader.resume > 0 ? 'isCut' : 'isCancelled'] = true
      const where = cancelled === undefined ? '' : this.#code.image.describe(cancelled)
      walk.settle(exception > 0 ? exceptionNote(reader, where) : undefined)
    } else if (!reader.hasInformation && walk.isInferred && walk.address >= 0 && walk.address !== known.address) {
      const [told, walked] = [known.address, walk.address].map((address) => this.#code.image.describe(address))
      walk.settle(gap(reader.offset, disagreement(`a branch goes to ${told} where the image leads to ${walked}`)))
    }
    this.#jump(isHalt(reader) ? LOST : known.address, known.isa)
  }

  #jump(address: number, isa: number): void {
    this.#awaitsSecondHalf = false
    this.#resumesAtSecondHalf = this.#reader.configuration.tracesHalves && isa === ISA.T32 && this.#splitsCall(address)
    this.#walk.jump(this.#resumesAtSecondHalf ? address - 2 : address, isa)
  }

  /** Whether an address lies between the halves of BL or BLX, where an exception can return to. */
  #splitsCall(address: number): boolean {
    const word = address < 2 ? 0 : (this.#instructionSet.instructionAt(address - 2, ISA.T32)?.encoding.word ?? 0)
    return (word & 0xf800e800) >>> 0 === 0xf000e800
  }

  get #instructionSet(): ArmInstructionSet {
    return this.#code.instructionSet as ArmInstructionSet
  }

  #eachAtom(): void {
    const { atoms } = this.#reader
    const count = atoms & COUNT
    this.#walk.clock += atoms >> CYCLES_SHIFT
    for (let at = 0; at < count; at++) {
      this.#atom(hasFailed(atoms, at), this.#walk.clock - (atoms & CYCLE_EACH ? count - 1 - at : 0))
    }
  }

  #atom(failed: boolean, clock: number): void {
    const { offset, configuration } = this.#reader
    const walk = this.#walk
    const data = this.#data
    const isSecondHalf = this.#awaitsSecondHalf || this.#resumesAtSecondHalf
    if (!this.#awaitsSecondHalf) walk.step(offset, clock)
    this.#awaitsSecondHalf = false
    this.#resumesAtSecondHalf = false
    this.#latestGroup = undefined
    walk.failed = failed
    const { block } = walk
    if (!block) {
      if (!isSecondHalf) data?.close(true)
      return
    }
    const index = block.count - walk.left - 1
    const isWideThumb = block.mode === ISA.T32 && block.offsets[index + 1] - block.offsets[index] === 4
    this.#awaitsSecondHalf = configuration.tracesHalves && isWideThumb && !isSecondHalf
    if (!data || failed || this.#awaitsSecondHalf) return
    const transfers = this.#transfersIn(block)[index]
    if (transfers.length === 0) return
    this.#latestGroup = data.open(new DataGroup(offset, transfers, block.addressOf(index) as number))
    walk.note(this.#latestGroup)
  }

  #transfersIn(block: Block): (readonly Transfer[])[] {
    const transfers =
      this.#transfers.get(block) ??
      Array.from(
        { length: block.count },
        (_, at) => this.#instructionSet.instructionAt(block.addressOf(at) as number, block.mode)?.transfers ?? [],
      )
    this.#transfers.set(block, transfers)
    return transfers
  }
}
