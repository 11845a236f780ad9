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

const FOUR_SEQUENTIAL = 0x01010101 * ENTRY.SEQUENTIAL

function areSequential(types: DataView, from: number, to: number): boolean {
  let at = from
  for (; at + 4 <= to; at += 4) if (types.getInt32(at, true) !== FOUR_SEQUENTIAL) return false
  return ((types.getInt32(at, true) ^ FOUR_SEQUENTIAL) & ~(-1 << (8 * (to - at)))) === 0
}

const LINKS_PER_BLOCK = 8
/** At LINKS_PER_BLOCK × a block's id + the type of its last report: the block that comes next, once that is known to fit. */
export type Links = (Block | undefined)[]

/** Follows the standing reports through the image, for as long as the two agree. */
export class Walker {
  /** Why it could not go on, if the reports were at fault. */
  problem: string | undefined
  #block: Block | undefined

  /** `shift` turns a report's place among those that take an address into the number of its cycle. With no `flow`, it only checks. */
  constructor(
    readonly code: CodeMap,
    readonly links: Links,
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
      this.#walkLinked(limit)
      if (this.index < limit && !this.#walkBlock(limit) && !this.#stepAside()) return false
    }
    return true
  }

  #addressOf(index: number): number {
    return this.addresses.after(this.reports.clocks[index], this.reports.details[index] + this.shift)
  }

  /** Whole blocks whose links are known, where nearly all the time goes. */
  #walkLinked(limit: number): void {
    const { flow, links } = this
    const { types, typeWords, clocks } = this.reports
    let { index } = this
    let block = this.#block
    if (block === undefined) return
    for (;;) {
      const last: number = index + block.count - 1
      if (last >= limit) break
      const type: number = types[last]
      const next: Block | undefined = type < LINKS_PER_BLOCK ? links[LINKS_PER_BLOCK * block.id + type] : undefined
      if (next === undefined || !areSequential(typeWords, index, last)) break
      flow?.run(block, clocks[index])
      index = last + 1
      block = next
    }
    this.index = index
    this.pc = block.address as number
    this.#block = block
  }

  /** A block, or as much of it as the reports cover. False if it stops at an entry that does not fit. */
  #walkBlock(limit: number): boolean {
    const { code, flow, index, links } = this
    const { types, clocks } = this.reports
    const block = this.#block
    if (block === undefined) return false
    const last = index + block.count - 1
    const end = Math.min(last, limit)
    let at = index
    while (at < end && types[at] === ENTRY.SEQUENTIAL) at++
    const type = types[at]
    if (at < last || at === limit || !fits(block, type)) {
      if (at === index) return false
      flow?.run(code.prefix(block, at - index), clocks[index])
      this.index = at
      this.#goTo(Number(block.addressOf(at - index)))
      return at === limit
    }
    flow?.run(block, clocks[index])
    this.index = last + 1
    if (type === ENTRY.INDIRECT) this.#goTo(this.#addressOf(last))
    else {
      this.#goTo((type === ENTRY.DIRECT ? block.last.target : block.end) as number)
      while (links.length < LINKS_PER_BLOCK * code.blocks.length) links.push(undefined)
      links[LINKS_PER_BLOCK * block.id + type] = this.#block
    }
    return true
  }

  #goTo(pc: number): void {
    this.pc = pc
    this.#block = pc < 0 ? undefined : this.code.at(pc)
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
        this.#goTo(target)
      }
    } else if (type !== ENTRY.HALT) return false
    this.index++
    return true
  }
}
