import { type Block, type CodeMap, type Flow, hex } from '../../../stdlib/index.js'
import { A32, type ArmInstruction, type ArmInstructionSet, T32, type Transfer } from '../../arm/index.js'
import type { LegacyConfig } from '../config.js'
import { cancels, vectorAt } from '../vectors.js'
import { Backlog } from './backlog.js'
import { DataGroup, DataGroups, type Note } from './data-groups.js'
import type { LegacyPacket, Place } from './packets.js'

interface Step {
  readonly block: Block
  readonly index: number
  readonly instruction: ArmInstruction
  readonly address: number
}

/** Where the next instruction is: known, to be told by a branch address, outside the image, or lost. */
type Position = Step | 'awaited' | { readonly address: number } | 'lost'

const MOST_HELD_NOTES = 256
const STARTS = {
  periodic: 'at a full address',
  'trace-on': 'trace was enabled',
  overflow: 'trace restarted after an overflow',
  'debug-exit': 'the core left debug state',
}

const isStep = (position: Position): position is Step => typeof position === 'object' && 'block' in position
const isPair = ({ block, instruction }: Step): boolean => block.mode === T32 && instruction.size === 4

/** Walks the image as the packets direct. The last instruction is held back, since an exception may cancel it. */
export class Follower {
  hasSynchronized = false
  readonly #code: CodeMap
  readonly #config: LegacyConfig
  readonly #out: Backlog
  readonly #steps = new Map<Block, readonly Step[]>()
  readonly #data = new DataGroups()
  #next: Position = 'lost'
  #held: Step | 'unplaced' | undefined
  #heldOffset = 0
  #heldPassed = true
  readonly #heldNotes: (Note | DataGroup)[] = []
  /** A 32-bit Thumb instruction is traced as two (§4.5.4), and an interrupt may come between them. */
  #isHalfDone = false
  #interruptedPair: Step | undefined
  #resumesPair = false
  /** It stays unknown until an address inside the image comes, and that is said only once. */
  #isOutside = false
  #context: number | undefined

  constructor(flow: Flow, config: LegacyConfig) {
    this.#code = flow.code
    this.#config = config
    this.#out = new Backlog(flow, config.version === 2)
  }

  /** What the last instruction moves; undefined if it is not known which that was. */
  get transfers(): readonly Transfer[] | undefined {
    return typeof this.#held === 'object' ? this.#held.instruction.transfers : undefined
  }

  take(packet: LegacyPacket): void {
    const { offset } = packet
    if (packet.kind === 'instruction') this.#instruction(offset, packet.passed)
    else if (packet.kind === 'branch') this.#branch(packet)
    else if (packet.kind === 'sync') this.#sync(packet)
    else if (packet.kind === 'gap') this.#lose(offset, packet.reason)
    else if (packet.kind === 'data') this.#data.add(offset, packet)
    else if (packet.kind === 'load-miss') this.#data.miss(offset, packet.tag, packet)
    else if (packet.kind === 'load-miss-data') this.#data.fill(packet.tag, packet.value)
    else if (packet.kind === 'value-not-traced') this.#data.add(offset, {}, false)
    else if (packet.kind === 'trigger') this.#note({ kind: 'trigger', offset, text: '' })
    if ('context' in packet && packet.context !== undefined && packet.context !== this.#context) {
      this.#context = packet.context
      this.#note({ kind: 'context-id', offset, text: hex(packet.context), value: packet.context })
    }
  }

  finish(): void {
    this.#commit()
    this.#out.finish()
  }

  #instruction(offset: number, passed: boolean): void {
    if (this.#isHalfDone) {
      this.#isHalfDone = false
      return
    }
    this.#commit()
    const step = this.#next
    this.#heldOffset = offset
    this.#heldPassed = passed
    if (step === 'awaited') this.#held = 'unplaced'
    else if (isStep(step)) {
      const { transfers } = step.instruction
      const { values, addresses, coprocessor } = this.#config
      this.#held = step
      this.#isHalfDone = isPair(step) && !this.#resumesPair
      this.#resumesPair = false
      if (passed && transfers.length > 0 && (values || addresses || coprocessor)) {
        this.#heldNotes.push(this.#data.open(step.address, transfers))
      }
      this.#next = this.#after(step, passed)
    } else if (step !== 'lost') {
      this.#lose(offset, `the image has no code at ${this.#code.image.describe(step.address)}`)
      this.#isOutside = true
    }
  }

  #after({ block, index, instruction, address }: Step, passed: boolean): Position {
    if (index + 1 < block.count) return this.#stepsOf(block)[index + 1]
    if (!passed || instruction.kind === 'plain') return this.#at(address + instruction.size, block.mode)
    return instruction.target === undefined ? 'awaited' : this.#at(instruction.target, instruction.targetMode)
  }

  #branch({ offset, address, thumb, cancel }: Extract<LegacyPacket, { kind: 'branch' }>): void {
    if (address === undefined) {
      this.#lose(offset, 'a branch goes to Java code, or its address cannot be found')
      return
    }
    const next = this.#next
    const isExpected = typeof next === 'object' && next.address === address && !this.#isHalfDone
    const vector = thumb || isExpected ? undefined : vectorAt(address, this.#config.highVectors)
    if (next !== 'lost' && (cancel || vector)) {
      if (cancel || (vector && cancels(vector))) this.#cancel()
      this.#commit()
      this.#out.add({ kind: 'exception', offset, text: vector ?? 'generic', address })
    } else if (typeof next === 'object' && !isExpected) {
      this.#lose(offset, `the trace branches to ${hex(address)}, but the image leads to ${hex(next.address)}`)
    } else if (this.#held === 'unplaced') this.#commit()
    this.#goTo(offset, { address, thumb: thumb === true }, STARTS.periodic)
  }

  #sync(packet: Extract<LegacyPacket, { kind: 'sync' }>): void {
    const { offset, reason, address, lsm } = packet
    const [next, held] = [this.#next, this.#held]
    if (reason === 'periodic' && isStep(next)) {
      // The specification does not say whether this names the implied instruction or the next; either is taken.
      const isOwn =
        typeof held === 'object' && address >= held.address && address < held.address + held.instruction.size
      if (next.address === address || isOwn) return
      this.#lose(offset, `the trace is at ${hex(address)}, but the image leads to ${hex(next.address)}`)
    }
    if (reason === 'overflow') this.#lose(offset, "the trace unit's FIFO overflowed")
    this.#commit()
    if (reason !== 'periodic') {
      this.#data.close(false)
      this.#next = 'lost'
    }
    if (lsm !== undefined) {
      this.#goTo(offset, { address: lsm, thumb: packet.thumb }, STARTS[reason])
      this.#instruction(offset, true)
    }
    this.#goTo(offset, packet, STARTS[reason])
  }

  #goTo(offset: number, { address, thumb }: Place, why: string): void {
    const pair = this.#interruptedPair
    this.hasSynchronized = true
    this.#isHalfDone = false
    this.#resumesPair = thumb && pair?.address === address - 2
    const next = pair && this.#resumesPair ? pair : this.#at(address, thumb ? T32 : A32)
    if (this.#isOutside && !isStep(next)) return
    this.#isOutside = false
    if (this.#next === 'lost') this.#out.add({ kind: 'start', offset, text: why })
    this.#next = next
  }

  #cancel(): void {
    const held = this.#held
    if (typeof held === 'object' && isPair(held) && !this.#isHalfDone) this.#interruptedPair = held
    this.#held = undefined
    for (const note of this.#heldNotes.splice(0)) if (!(note instanceof DataGroup)) this.#out.add(note)
  }

  #commit(): void {
    const held = this.#held
    if (held === undefined) return
    this.#held = undefined
    if (held === 'unplaced') this.#lose(this.#heldOffset, 'an indirect branch has no address')
    else if (this.#heldPassed || held.instruction.conditional)
      this.#out.instruction(held.block, held.index, this.#heldOffset)
    else
      this.#lose(this.#heldOffset, `the instruction at ${hex(held.address)} failed a condition that it does not have`)
    if (this.#heldNotes.length > 0) for (const note of this.#heldNotes.splice(0)) this.#out.add(note)
  }

  #lose(offset: number, reason: string): void {
    this.#commit()
    this.#data.abandon()
    if (this.#next !== 'lost') this.#out.add({ kind: 'gap', offset, text: reason })
    this.#next = 'lost'
    this.#isHalfDone = false
  }

  /** It follows the held instruction. */
  #note(note: Note): void {
    if (this.#held === undefined) this.#out.add(note)
    else if (this.#heldNotes.push(note) > MOST_HELD_NOTES) this.#commit()
  }

  #at(address: number, mode: number): Position {
    const block = this.#code.at(address, mode)
    return block ? this.#stepsOf(block)[0] : { address }
  }

  #stepsOf(block: Block): readonly Step[] {
    let steps = this.#steps.get(block)
    if (!steps) {
      const set = this.#code.instructionSet as ArmInstructionSet
      steps = Array.from({ length: block.count }, (_, index) => {
        const address = Number(block.addressOf(index))
        return { block, index, address, instruction: set.instructionAt(address, block.mode) as ArmInstruction }
      })
      this.#steps.set(block, steps)
    }
    return steps
  }
}
