import { type Block, type CodeMap, type Flow, hex } from '../../../stdlib/index.js'
import { EXCEPTIONS, REFETCHES } from '../../powerpc/index.js'
import { vectorAt } from '../burst-buffer.js'
import type { Addresses } from './addresses.js'
import { ENTRY, isInstruction, type Reports } from './reports.js'

const REPORTED: Readonly<Record<number, string>> = {
  [ENTRY.SEQUENTIAL]: 'a sequential instruction',
  [ENTRY.NOT_TAKEN]: 'a branch not taken',
  [ENTRY.DIRECT]: 'a direct branch taken',
  [ENTRY.INDIRECT]: 'an indirect branch taken',
}

const NO_ADDRESS = 'no program-trace address came for this report. Were VSYNC, the show cycles and the address pins on?'

function exceptionName(handler: number): string {
  return Object.values(EXCEPTIONS).find(({ vector }) => vector === vectorAt(handler))?.name ?? 'unknown'
}

function fits({ last }: Block, type: number): boolean {
  if (type === ENTRY.DIRECT) return last.kind === 'direct'
  if (type === ENTRY.INDIRECT) return last.kind === 'indirect' || last.tag === REFETCHES
  // An mtspr refetches only "in some cases" (Table 21-1), so it may be sequential too.
  return type === ENTRY.SEQUENTIAL ? last.kind === 'plain' : type === ENTRY.NOT_TAKEN && last.conditional
}

/** Follows the standing reports through the image, for as long as the two agree. */
export class Walker {
  /** Why it could not go on, if the reports were at fault. */
  problem: string | undefined
  #block: Block | undefined

  /** `shift` turns a report's place among those that take an address into the number of its cycle. With no `flow`, it only checks. */
  constructor(
    readonly code: CodeMap,
    readonly reports: Reports,
    readonly addresses: Addresses,
    readonly flow: Flow | undefined,
    public index: number,
    public pc: number,
    readonly shift: number,
  ) {
    this.#block = code.at(pc)
  }

  /** Returns false if it stopped short of `limit`: at a problem, or at an entry that ends the walk. */
  walk(limit: number): boolean {
    while (this.index < limit) {
      this.#walkBlocks(limit)
      if (this.index < limit && !this.#stepAside()) return false
    }
    return true
  }

  #addressOf(index: number): number {
    return this.addresses.after(this.reports.clocks[index], this.reports.details[index] + this.shift)
  }

  /** Whole blocks, then as much of the next as the reports cover. */
  #walkBlocks(limit: number): void {
    const { code, flow } = this
    const { types, clocks } = this.reports
    let { index, pc } = this
    let block = this.#block
    while (block !== undefined && index < limit) {
      const last = index + block.count - 1
      const end = Math.min(last, limit)
      let at = index
      while (at < end && types[at] === ENTRY.SEQUENTIAL) at++
      const type = types[at]
      if (at < last || at === limit || !fits(block, type)) {
        if (at > index) flow?.run(code.prefix(block, at - index), clocks[index])
        pc = Number(block.addressOf(at - index))
        block = code.at(pc)
        index = at
        break
      }
      flow?.run(block, clocks[index])
      index = last + 1
      if (type === ENTRY.INDIRECT) {
        pc = this.#addressOf(last)
        block = pc < 0 ? undefined : code.at(pc)
      } else if (type === ENTRY.DIRECT) {
        pc = block.last.target as number
        block = code.taken(block)
      } else {
        pc = block.end as number
        block = code.next(block)
      }
    }
    this.index = index
    this.pc = pc
    this.#block = block
  }

  /** Deals with an entry that is not the next instruction. */
  #stepAside(): boolean {
    const { index, pc, code } = this
    const { types, clocks } = this.reports
    const type = types[index]
    const place = pc < 0 ? 'an unknown address' : code.image.describe(pc)
    if (isInstruction(type)) {
      if (pc < 0) this.problem = NO_ADDRESS
      else if (!this.#block)
        this.problem = `the trace leads to ${hex(pc)}, where the image has no code. Is a part of the image missing?`
      else {
        const found = code.disassemble(pc).replace(/ +/, ' ')
        this.problem = `trace and image disagree at ${place}: the pins report ${REPORTED[type]}, and the image has '${found}'. Is the image stale?`
      }
      return false
    }
    if (type === ENTRY.EXCEPTION || type === ENTRY.RESUME) {
      const target = this.#addressOf(index)
      const offset = clocks[index]
      if (type === ENTRY.EXCEPTION && types[index + 1] === ENTRY.HALT) {
        this.flow?.event({
          kind: 'halt',
          offset,
          text: `debug mode, before ${place}`,
          address: pc < 0 ? undefined : pc,
        })
      } else {
        if (type === ENTRY.EXCEPTION && target >= 0) {
          this.flow?.event({
            kind: 'exception',
            offset,
            text: `${exceptionName(target)}, before ${place}`,
            address: target,
          })
        } else if (target !== pc && target >= 0)
          this.flow?.event({ kind: 'start', offset, text: 'the debugger moved the PC' })
        this.pc = target
        this.#block = target < 0 ? undefined : code.at(target)
      }
    } else if (type !== ENTRY.HALT) return false
    this.index++
    return true
  }
}
