// Turns a hot stretch of code into one JavaScript function, with the registers in local variables. It does only the
// usual case of each instruction: before anything else it returns, with the state exact, and the interpreter goes on.
import type { Action } from '../isa/definition.js'
import { ITYPE } from '../trace/ingress.js'
import type { Xlen } from '../xlen.js'
import { compile, withSources } from './arithmetic.js'
import type { Hart } from './hart.js'
import { GRANULE_SHIFT, type Region } from './region.js'
import { DISCARD, type Slot } from './slot.js'

export interface Unit {
  /** By label. Each can be entered. */
  readonly blocks: readonly (readonly Slot[])[]
  /** Runs at most `budget` instructions from a block, and sets the PC. Returns how much of the budget is left. */
  run(hart: Hart, label: number, budget: number): number
}

/** Beyond about this, V8 takes too long to optimise the function. */
const MOST_INSTRUCTIONS = 200
const TRANSLATED: readonly Action['kind'][] = [
  'compute',
  'upper',
  'load',
  'store',
  'fence',
  'branch',
  'jump',
  'jump-register',
]

const actionOf = (slot: Slot): Action => slot.instruction?.definition.action ?? { kind: 'absent' }

/** The blocks that `entry` is known to reach, in address order. Code that has never been jumped to is left out. */
function discover(hart: Hart, entry: Slot, admits: (slot: Slot) => boolean): Slot[][] {
  const found = new Set<Slot>()
  const leaders = new Set([entry])
  const following = (slot: Slot): Slot | undefined => hart.slotAt(slot.nextLow, slot.nextHigh)
  const lead = (slot: Slot | undefined): void => {
    if (slot && slot.heat > 0 && slot.high === entry.high) leaders.add(slot)
  }
  for (const leader of leaders) {
    for (let slot: Slot | undefined = leader; slot && !found.has(slot) && found.size < MOST_INSTRUCTIONS; ) {
      const { kind } = actionOf(slot)
      if (!TRANSLATED.includes(kind) || slot.jumpsToItself || slot.high !== entry.high || !admits(slot)) break
      found.add(slot)
      if (kind === 'branch' || kind === 'jump') lead(hart.slotAt(slot.targetLow, slot.targetHigh))
      for (const target of slot.targets ?? []) lead(hart.slotAt(target.low, target.high))
      if (kind === 'jump' || kind === 'jump-register') {
        if (slot.rd !== DISCARD) lead(following(slot))
        break
      }
      slot = following(slot)
    }
  }
  const starts = [...leaders].filter((slot) => found.has(slot)).sort((a, b) => a.low - b.low)
  return starts.map((start) => {
    const block = [start]
    for (let slot = start; slot.itype === ITYPE.none || slot.itype === ITYPE.notTaken; ) {
      const next = following(slot)
      if (!next || !found.has(next) || leaders.has(next)) break
      block.push(next)
      slot = next
    }
    return block
  })
}

/** Writes the source of one unit. A block pays for all its instructions on entry, and an early exit gets the rest back. */
class Writer {
  readonly #used = new Set<number>()
  readonly #changed = new Set<number>()
  readonly #labels: ReadonlyMap<number, number>
  readonly #wide: boolean
  readonly #high: number

  /** Stores go to the first of `regions` alone. */
  constructor(
    readonly blocks: readonly Slot[][],
    readonly regions: readonly Region[],
    xlen: Xlen,
  ) {
    this.#labels = new Map(blocks.map(([first], label) => [first.low, label]))
    this.#wide = xlen === 64
    this.#high = blocks[0][0].high
  }

  source(): string {
    const cases = this.blocks.map((block, label) => this.#block(block, label)).join('\n')
    const each = (registers: Set<number>, code: (local: string, cell: string) => string): string =>
      [...registers]
        .map((at) => code(`x${at}`, `x[${at}]`) + (this.#wide ? code(`h${at}`, `upper[${at}]`) : ''))
        .join('')
    return `function(hart,label,budget){const x=hart.x,upper=hart.upper;
let low=0,high=0,at=0,pc=0,pcHigh=${this.#high};label|=0;budget|=0;${each(this.#used, (local, cell) => `let ${local}=${cell};`)}
unit:for(;;)switch(label){
${cases}
default:break unit}
${each(this.#changed, (local, cell) => `${cell}=${local};`)}hart.pcLow=pc;hart.pcHigh=pcHigh;return budget}`
  }

  #read(register: number): [low: string, high: string] {
    if (register === 0) return ['0', '0']
    this.#used.add(register)
    return [`x${register}`, `h${register}`]
  }

  #write(register: number, low: string | number, high: string | number): string {
    if (register === DISCARD) return ''
    this.#used.add(register)
    this.#changed.add(register)
    return this.#wide ? `low=(${low})|0;h${register}=(${high})|0;x${register}=low;` : `x${register}=(${low})|0;`
  }

  #leave(low: number, high: number): string {
    return `pc=${low};${high === this.#high ? '' : `pcHigh=${high};`}break unit;`
  }

  #goTo(low: number, high: number, from: number): string {
    const label = high === this.#high ? this.#labels.get(low) : undefined
    if (label === undefined) return this.#leave(low, high)
    return label === from ? 'continue;' : `label=${label};continue unit;`
  }

  /** Sets `low` and `high` to rs1 plus the immediate. */
  #address({ rs1, imm }: Slot): string {
    const [low, high] = this.#read(rs1)
    const carry = imm === 0 ? '' : `+${imm >> 31}+((low>>>0)<(${low}>>>0)?1:0)`
    return `low=(${low}+${imm})|0;${this.#wide ? `high=(${high}${carry})|0;` : ''}`
  }

  /** Whether the access lies in a region; it sets `at`. */
  #within({ low, high, size }: Region, bytes: number): string {
    return `${this.#wide ? `high===${high}&&` : ''}((at=(low-${`(${low})`})|0)>>>0)<=${size - bytes}`
  }

  #load(slot: Slot, size: number, signed: boolean, giveUp: string): string {
    const type = size >= 4 ? 'Int32' : `${signed ? 'Int' : 'Uint'}${8 * size}`
    const tries = this.regions.map((region, index) => {
      const high = size === 8 ? `view${index}.getInt32(at+4,true)` : signed ? 'low>>31' : '0'
      return `if(${this.#within(region, size)}){${this.#write(slot.rd, `view${index}.get${type}(at,true)`, high)}}else`
    })
    return `${this.#address(slot)}${tries.join(' ')}{${giveUp}}`
  }

  #store(slot: Slot, size: number, giveUp: string): string {
    const [low, high] = this.#read(slot.rs2)
    const usual = `${this.#within(this.regions[0], size)}&&(at&${size - 1})===0&&plain[at>>${GRANULE_SHIFT}]===1`
    const rest = size === 8 ? `view0.setInt32(at+4,${high},true);` : ''
    return `${this.#address(slot)}if(${usual}){view0.setInt${8 * Math.min(4, size)}(at,${low},true);${rest}}else{${giveUp}}`
  }

  #jumpRegister(slot: Slot): string {
    const known = (slot.targets ?? []).filter(({ low, high }) => high === this.#high && this.#labels.has(low))
    const cases = [...new Set(known.map(({ low }) => low))].map(
      (low) => `if(pc===${low}){label=${this.#labels.get(low)};continue unit}`,
    )
    const link = this.#write(slot.rd, slot.nextLow, slot.nextHigh)
    const far = this.#wide ? `if(high!==pcHigh){pcHigh=high;break unit}` : ''
    return `${this.#address(slot)}pc=low&-2;${link}${far}${cases.join('')}break unit;`
  }

  /** `later` counts the block's instructions after this one. */
  #instruction(slot: Slot, label: number, later: number): string {
    const action = actionOf(slot)
    const refund = (count: number): string => (count > 0 ? `budget=(budget+${count})|0;` : '')
    const giveUp = refund(later + 1) + this.#leave(slot.low, slot.high)
    const filled = (code: string, immediate = false): string => {
      const [a, A] = this.#read(slot.rs1)
      const [b, B] = immediate ? [`(${slot.imm})`, `(${slot.imm >> 31})`] : this.#read(slot.rs2)
      return withSources(code, { a, A, b, B })
    }
    const toTarget = this.#goTo(slot.targetLow, slot.targetHigh, label)
    switch (action.kind) {
      case 'compute': {
        const [low, high] = this.#wide ? action.rv64 : [action.rv32, '']
        return this.#write(slot.rd, filled(low, action.immediate), filled(high, action.immediate))
      }
      case 'upper':
        return action.fromPc
          ? this.#write(slot.rd, slot.targetLow, slot.targetHigh)
          : this.#write(slot.rd, slot.imm, slot.imm >> 31)
      case 'load':
        return this.#load(slot, action.size, action.signed, giveUp)
      case 'store':
        return this.#store(slot, action.size, giveUp)
      case 'branch':
        return `if(${filled(this.#wide ? action.rv64 : action.rv32)}){${refund(later)}${toTarget}}`
      case 'jump':
        return this.#write(slot.rd, slot.nextLow, slot.nextHigh) + toTarget
      case 'jump-register':
        return this.#jumpRegister(slot)
      default:
        return ''
    }
  }

  #block(block: readonly Slot[], label: number): string {
    const [first, last] = [block[0], block[block.length - 1]]
    const body = block.map((slot, at) => this.#instruction(slot, label, block.length - 1 - at))
    const runsOn = this.#labels.get(last.nextLow) === label + 1
    const entry = `if(budget<${block.length}){${this.#leave(first.low, first.high)}}budget=(budget-${block.length})|0;`
    const exit = runsOn ? 'break;' : this.#goTo(last.nextLow, last.nextHigh, label)
    return `case ${label}:for(;;){${entry}\n${body.join('\n')}\n${exit}}`
  }
}

/** Undefined if the instruction at `entry` cannot be translated. It reaches the RAM of the stack, and reads that of the code. */
export function translate(hart: Hart, entry: Slot, admits: (slot: Slot) => boolean): Unit | undefined {
  const blocks = discover(hart, entry, admits)
  if (blocks.length === 0) return undefined
  const code = hart.memory.regionAt(entry.low, entry.high, 2) as Region
  const stack = hart.memory.regionAt(hart.x[2] - 1, hart.xlen === 32 ? 0 : hart.upper[2], 1)
  const regions = [...new Set([stack ?? code, code])]
  const views = Object.fromEntries(regions.map(({ view }, index) => [`view${index}`, view]))
  return {
    blocks,
    run: compile(new Writer(blocks, regions, hart.xlen).source(), { ...views, plain: regions[0].plain }),
  }
}
