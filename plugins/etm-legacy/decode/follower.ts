import { type Block, type Flow, hex } from '../../../stdlib/index.js'
import { A32, type ArmInstruction, type ArmInstructionSet, T32, type Transfer } from '../../arm/index.js'
import { cancels, vectorAt } from '../vectors.js'
import { DataEvents, type PendingEvent } from './data-events.js'
import type { LegacyPacket, Place } from './packets.js'

interface Step {
  readonly block: Block
  readonly index: number
  readonly instruction: ArmInstruction
  readonly address: number
}

/** Where the next instruction is: known, to be told by a branch address, outside the image, or lost. */
type Position = Step | 'awaited' | { readonly missing: number } | 'outside' | 'lost'

const MOST_HELD_EVENTS = 256

const isStep = (position: Position): position is Step => typeof position === 'object' && 'block' in position

/** Walks the image as the packets direct. The last instruction is held back, since an exception may cancel it. */
export class Follower {
  hasSynchronized = false
  readonly #flow: Flow
  readonly #set: ArmInstructionSet
  readonly #highVectors: boolean | undefined
  readonly #steps = new Map<Block, readonly Step[]>()
  readonly #data = new DataEvents()
  #next: Position = 'lost'
  #held: Step | 'unplaced' | undefined
  #heldOffset = 0
  #heldPassed = true
  readonly #heldEvents: PendingEvent[] = []
  /** A 32-bit Thumb instruction is traced as two (§4.5.4), and an interrupt may come between them. */
  #isHalfDone = false
  #interruptedPair: Step | undefined
  #resumesPair = false
  #run: { readonly first: Step; readonly offset: number; count: number } | undefined
  #context: number | undefined

  constructor(flow: Flow, highVectors: boolean | undefined) {
    this.#flow = flow
    this.#set = flow.code.instructionSet as ArmInstructionSet
    this.#highVectors = highVectors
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
    else if (packet.kind === 'data') this.#note(this.#data.data(offset, packet))
    else if (packet.kind === 'load-miss') this.#data.miss(packet.tag, packet)
    else if (packet.kind === 'load-miss-data') this.#note(this.#data.missData(offset, packet.tag, packet.value))
    else if (packet.kind === 'value-not-traced') this.#data.skip()
    else if (packet.kind === 'trigger') this.#note({ kind: 'trigger', offset, text: 'trigger' })
    if ('context' in packet && packet.context !== undefined && packet.context !== this.#context) {
      this.#context = packet.context
      this.#note({ kind: 'context', offset, text: `context ID ${hex(packet.context)}`, value: packet.context })
    }
  }

  finish(): void {
    this.#commit()
    this.#endRun()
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
      const { instruction, block } = step
      this.#held = step
      this.#isHalfDone = block.mode === T32 && instruction.size === 4 && !this.#resumesPair
      this.#resumesPair = false
      if (passed && instruction.transfers.length > 0) this.#data.begin(instruction.transfers)
      this.#next = this.#after(step, passed)
    } else if (typeof step === 'object') {
      this.#emit({ kind: 'no-image', offset, text: `no image at ${hex(step.missing)}`, address: step.missing })
      this.#data.begin([])
      this.#next = 'outside'
    }
  }

  #after({ block, index, instruction, address }: Step, passed: boolean): Position {
    if (index + 1 < block.count) return this.#stepsOf(block)[index + 1]
    if (!passed || instruction.kind === 'plain') return this.#at(address + instruction.size, block.mode)
    return instruction.target === undefined ? 'awaited' : this.#at(instruction.target, instruction.targetMode)
  }

  #branch({ offset, address, thumb, cancel }: Extract<LegacyPacket, { kind: 'branch' }>): void {
    if (address === undefined) {
      if (this.#next !== 'lost') this.#lose(offset, 'a branch goes to Java code, or its address cannot be found')
      return
    }
    const isExpected = isStep(this.#next) && this.#next.address === address && !this.#isHalfDone
    const vector = thumb || isExpected ? undefined : vectorAt(address, this.#highVectors)
    if (this.#next !== 'lost' && (cancel || vector)) {
      if (cancel || (vector && cancels(vector))) this.#cancel()
      this.#commit()
      this.#emit({ kind: 'exception', offset, text: vector ?? 'exception', address })
    } else if (isStep(this.#next) && !isExpected) {
      this.#lose(offset, `the trace branches to ${hex(address)}, but the image goes to ${hex(this.#next.address)}`)
    } else if (this.#held === 'unplaced') this.#commit()
    this.#goTo(offset, { address, thumb: thumb === true })
  }

  #sync(packet: Extract<LegacyPacket, { kind: 'sync' }>): void {
    const { offset, reason, address, lsm } = packet
    const [next, held] = [this.#next, this.#held]
    if (reason === 'periodic') {
      // The specification does not say whether this names the implied instruction or the next; either is taken.
      const isOwn =
        typeof held === 'object' && address >= held.address && address < held.address + held.instruction.size
      if (isStep(next) && (next.address === address || isOwn)) return
      if (isStep(next))
        this.#lose(offset, `the trace is at ${hex(address)}, but the image leads to ${hex(next.address)}`)
      this.#commit()
      this.#goTo(offset, packet)
      return
    }
    if (reason === 'overflow') this.#lose(offset, 'the FIFO overflowed')
    this.#commit()
    this.#next = 'lost'
    if (lsm !== undefined) {
      this.#goTo(offset, { address: lsm, thumb: packet.thumb })
      this.#instruction(offset, true)
    }
    this.#goTo(offset, packet)
  }

  #goTo(offset: number, { address, thumb }: Place): void {
    if (this.#next === 'lost') {
      this.hasSynchronized = true
      this.#commit()
      this.#emit({ kind: 'start', offset, text: `trace begins at ${hex(address)}`, address })
    }
    const pair = this.#interruptedPair
    this.#isHalfDone = false
    this.#resumesPair = thumb && pair?.address === address - 2
    this.#next = pair && this.#resumesPair ? pair : this.#at(address, thumb ? T32 : A32)
  }

  #cancel(): void {
    const held = this.#held
    if (typeof held === 'object' && held.block.mode === T32 && held.instruction.size === 4 && !this.#isHalfDone) {
      this.#interruptedPair = held
    }
    this.#held = undefined
    for (const event of this.#heldEvents.splice(0)) {
      if (event.kind === 'trigger' || event.kind === 'context') this.#emit(event)
    }
  }

  #commit(): void {
    const held = this.#held
    if (held === undefined) return
    this.#held = undefined
    if (held === 'unplaced') this.#lose(this.#heldOffset, 'an indirect branch has no address')
    else if (!this.#heldPassed && !held.instruction.conditional) {
      this.#lose(this.#heldOffset, `the instruction at ${hex(held.address)} failed a condition that it does not have`)
    } else {
      const run = this.#run
      if (run?.first.block === held.block && run.first.index + run.count === held.index) run.count++
      else {
        this.#endRun()
        this.#run = { first: held, offset: this.#heldOffset, count: 1 }
      }
    }
    if (this.#heldEvents.length > 0) for (const event of this.#heldEvents.splice(0)) this.#emit(event)
  }

  #lose(offset: number, reason: string): void {
    this.#commit()
    if (this.#next !== 'lost') this.#emit({ kind: 'gap', offset, text: reason })
    this.#next = 'lost'
    this.#isHalfDone = false
    this.#data.forget()
  }

  /** An event that follows the held instruction. */
  #note(event: PendingEvent | undefined): void {
    if (!event) return
    if (this.#held === undefined) this.#emit(event)
    else if (this.#heldEvents.push(event) > MOST_HELD_EVENTS) this.#commit()
  }

  #emit(event: PendingEvent): void {
    this.#endRun()
    this.#flow.event(event)
  }

  #endRun(): void {
    if (!this.#run) return
    const { first, offset, count } = this.#run
    this.#flow.run(this.#flow.code.part(first.block, first.index, first.index + count), offset)
    this.#run = undefined
  }

  #at(address: number, mode: number): Position {
    const block = this.#flow.code.at(address, mode)
    return block ? this.#stepsOf(block)[0] : { missing: address }
  }

  #stepsOf(block: Block): readonly Step[] {
    let steps = this.#steps.get(block)
    if (!steps) {
      steps = Array.from({ length: block.count }, (_, index) => {
        const address = Number(block.addressOf(index))
        return { block, index, address, instruction: this.#set.instructionAt(address, block.mode) as ArmInstruction }
      })
      this.#steps.set(block, steps)
    }
    return steps
  }
}
