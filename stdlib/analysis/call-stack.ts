import { type Address, hexDigits } from '../core/address.js'
import type { Block } from '../flow/block.js'
import type { CodeMap } from '../flow/code-map.js'
import type { FlowEvent, FlowSink, RunBatch } from '../flow/flow.js'

export interface Routine {
  readonly name: string
  /** Undefined for code that has no symbol and whose start was not seen. */
  readonly address: Address | undefined
  /** How often its first instruction ran. */
  entries: number
}

/** A place in the flow. `clock` is 0 throughout where the capture has no time. */
export interface Moment {
  readonly index: number
  readonly clock: number
}

export interface Frame {
  readonly routine: Routine
  readonly start: Moment
  /** Whether the trace saw it begin. */
  readonly entered: boolean
  readonly isHandler: boolean
  readonly returnAddress: Address | undefined
  /** Code that ends its caller's work under another name, such as a shared epilogue. It returns for both. */
  readonly isPart?: boolean
}

/** `unseen` where the trace stops or breaks first. */
export type Ending = 'return' | 'tail-call' | 'unseen'

export interface CallListener {
  enter(frame: Frame): void
  /** `whole` if the trace saw the call from its start to its end. After a tail call, the next frame takes its place. */
  leave(frame: Frame, end: Moment, whole: boolean, how: Ending): void
  /** The outermost frame has returned into `frame`, which therefore ran all along. */
  foundCaller(frame: Frame, now: Moment): void
  /** The stack is empty, and nothing links it to what follows. */
  broke?(): void
}

/** Calls that never return would otherwise grow the stack without end. */
const DEEPEST = 2048
/** What compilers split off a function and reach by a jump: shared epilogues, and paths that seldom run. */
const PART = /^(_rest[gf]pr_|__riscv_restore_)|\.cold(\.\d+)?$/

/** Follows calls, returns, tail calls and exceptions through a flow. */
export class CallStack implements FlowSink {
  hasTime = false
  readonly #code: CodeMap
  readonly #listener: CallListener
  readonly #frames: Frame[] = []
  readonly #routines = new Map<Address | undefined, Routine>()
  /** By block id; null where no symbol covers the block. */
  readonly #named: (Routine | null | undefined)[] = []
  /** Frames that an exception stopped between a call and its target. */
  readonly #interruptedCalls = new WeakMap<Frame, Block>()
  #previous: Block | undefined
  #exception = false
  #index = 0
  #clock = 0
  #stretchStart: Moment = { index: 0, clock: 0 }

  constructor(code: CodeMap, listener: CallListener) {
    this.#code = code
    this.#listener = listener
  }

  get routines(): Routine[] {
    return [...this.#routines.values()]
  }

  runs({ length, ids, times }: RunBatch): void {
    const { blocks } = this.#code
    const frames = this.#frames
    this.hasTime ||= times !== undefined
    for (let i = 0; i < length; i++) {
      const block = blocks[ids[i]]
      const previous = this.#previous
      const named = this.#named[block.id] ?? this.#lookUp(block)
      if (times) this.#clock = times[i]
      const staysPut =
        previous !== undefined &&
        !this.#exception &&
        (previous.last.link === 'none' || (previous.last.conditional && block.address === previous.end)) &&
        (named === null ? !this.#isTailCall(block, previous) : named === frames[frames.length - 1].routine)
      if (!staysPut) this.#transfer(block, named)
      const { routine } = frames[frames.length - 1]
      if (block.address === routine.address) routine.entries++
      this.#index += block.count
      this.#previous = block
    }
  }

  event({ kind }: FlowEvent): void {
    if (kind === 'gap' || kind === 'start') this.end()
    else if (kind === 'exception') {
      if (!this.#exception && this.#previous) this.#finishTransfer(this.#previous)
      this.#exception = true
    }
  }

  /** Closes the open frames. */
  end(): void {
    if (this.#previous && this.hasTime) this.#clock += this.#previous.count
    const last = this.#exception ? undefined : this.#previous?.last
    if (last?.link === 'return' && !last.conditional) this.#popCall()
    while (this.#frames.length > 0) this.#pop('unseen')
    this.#previous = undefined
    this.#exception = false
    this.#listener.broke?.()
  }

  get now(): Moment {
    return { index: this.#index, clock: this.#clock }
  }

  #routine(address: Address | undefined, name: string): Routine {
    const routine = this.#routines.get(address) ?? { name, address, entries: 0 }
    this.#routines.set(address, routine)
    return routine
  }

  #lookUp(block: Block): Routine | null {
    if (this.#named[block.id] === undefined) {
      const symbol = this.#code.image.routineAt(block.address)
      while (this.#named.length < block.id) this.#named.push(undefined)
      this.#named[block.id] = symbol ? this.#routine(symbol.address, symbol.name) : null
    }
    return this.#named[block.id] ?? null
  }

  /** Without symbols, a jump is known for a tail call only if its target has been called before. */
  #isTailCall(block: Block, previous: Block): boolean {
    return (
      block.address !== previous.end &&
      this.#routines.has(block.address) &&
      block.address !== this.#frames[this.#frames.length - 1].routine.address
    )
  }

  /** A branch just before an exception has had its effect, though the trace never shows where it led. */
  #finishTransfer(block: Block): void {
    const frames = this.#frames
    const { link, conditional } = block.last
    const handler = frames.findLastIndex(({ isHandler }) => isHandler)
    if (link === 'call') this.#interruptedCalls.set(frames[frames.length - 1], block)
    else if (link === 'exception-return' && handler >= 0) this.#popTo(handler)
    else if (link === 'return' && !conditional && frames.length > 1) this.#popCall()
  }

  #transfer(block: Block, named: Routine | null): void {
    const previous = this.#previous
    const link = previous?.last.link
    const callee = (): Routine => named ?? this.#routine(block.address, `sub_${hexDigits(block.address, 1)}`)
    if (!previous) {
      this.#stretchStart = this.now
      this.#push(named ?? this.#routine(undefined, '(unknown)'), block, this.#exception, undefined)
    } else if (this.#exception) this.#push(callee(), block, true, undefined)
    else if (link === 'call' && (block.address !== previous.end || block.address === named?.address)) {
      this.#push(callee(), block, false, previous.end)
    } else if (link === 'return' || link === 'swap') this.#return(block, named)
    else if (link === 'exception-return') this.#returnFromHandler(block, named)
    else this.#branch(block, named ?? (this.#isTailCall(block, previous) ? callee() : null), previous)
    this.#exception = false
  }

  #push(routine: Routine, block: Block, isHandler: boolean, returnAddress: Address | undefined, isPart = false): void {
    if (this.#frames.length >= DEEPEST) this.#pop('unseen')
    const entered = block.address === routine.address
    const frame = { routine, start: this.now, entered, isHandler, returnAddress, isPart }
    this.#frames.push(frame)
    this.#listener.enter(frame)
  }

  #pop(how: Ending): Frame {
    const frame = this.#frames.pop() as Frame
    this.#listener.leave(frame, this.now, how !== 'unseen' && frame.entered, how)
    return frame
  }

  #popTo(depth: number): void {
    while (this.#frames.length > depth) this.#pop('return')
  }

  #popPart(): void {
    if (this.#frames.at(-1)?.isPart && this.#frames.length > 1) this.#pop('return')
  }

  #popCall(): void {
    this.#popPart()
    this.#pop('return')
  }

  /** A jump that is neither a call nor a return. */
  #branch(block: Block, named: Routine | null, previous: Block): void {
    const frames = this.#frames
    if (named === null || named === frames[frames.length - 1].routine) return
    const isMidway = block.address !== named.address
    // A longjmp, or the way back from a part.
    const owner = isMidway ? frames.findLastIndex(({ routine }) => routine === named) : -1
    if (owner >= 0) this.#popTo(owner + 1)
    else if (isMidway && previous.last.kind === 'indirect' && frames[0].routine.address !== this.#code.image.entry) {
      // A longjmp to a function that was called before the trace began.
      this.#popTo(0)
      this.#resume(block, named)
    } else this.#jump(block, named)
  }

  /** A tail call: the new function takes the old one's place, and will return for it. A part is not one. */
  #jump(block: Block, named: Routine | null): void {
    if (named === null || named === this.#frames.at(-1)?.routine) return
    const wasPart = this.#frames.at(-1)?.isPart
    this.#popPart()
    if (PART.test(named.name)) this.#push(named, block, false, undefined, true)
    else if (!wasPart || named !== this.#frames.at(-1)?.routine) {
      const { isHandler, returnAddress } = this.#pop('tail-call')
      this.#push(named, block, isHandler, returnAddress)
    }
  }

  #return(block: Block, named: Routine | null): void {
    const frames = this.#frames
    this.#popPart()
    const called = frames.findLastIndex(({ returnAddress }) => returnAddress === block.address)
    if (called >= 0) this.#popTo(called)
    else if (frames[frames.length - 1].isHandler) this.#pop('return')
    else if (block.address === named?.address) {
      this.#jump(block, named)
      return
    } else {
      // Its call lies before the trace; or else this is a longjmp, or a jump through the link register.
      const wasCalled = frames[frames.length - 1].returnAddress !== undefined
      const owner = (wasCalled ? frames : frames.slice(0, -1)).findLastIndex(
        ({ routine }) => named === null || routine === named,
      )
      if (owner >= 0 || !wasCalled) this.#popTo(owner + 1)
    }
    this.#resume(block, named)
  }

  #returnFromHandler(block: Block, named: Routine | null): void {
    const handler = this.#frames.findLastIndex(({ isHandler }) => isHandler)
    if (handler >= 0) this.#popTo(handler)
    else if (!this.#frames[0].entered && block.address !== named?.address) this.#popTo(0)
    this.#resume(block, named)
  }

  #resume(block: Block, named: Routine | null): void {
    const top = this.#frames.at(-1)
    if (!top) {
      const routine = named ?? this.#routine(undefined, '(unknown)')
      const frame = { routine, start: this.#stretchStart, entered: false, isHandler: false, returnAddress: undefined }
      this.#frames.push(frame)
      this.#listener.foundCaller(frame, this.now)
      return
    }
    const site = this.#interruptedCalls.get(top)
    this.#interruptedCalls.delete(top)
    if (site && named && block.address === named.address) this.#push(named, block, false, site.end)
    else if (top.returnAddress === block.address && this.#frames.length > 1 && named !== top.routine)
      this.#pop('return')
    else this.#jump(block, named)
  }
}
