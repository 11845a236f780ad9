// The trigger module of the RISC-V Debug Specification 1.0 (Sdtrig): mcontrol6, itrigger and etrigger.
import {
  type Address,
  bitField,
  fieldMask,
  getField,
  offsetAddress,
  setField,
  toAddress,
} from '../../../stdlib/index.js'
import { PRIVILEGE } from '../trace/ingress.js'
import { joinHalves, type Xlen } from '../xlen.js'
import type { Access } from './memory.js'
import type { Trap } from './traps.js'

export const TRIGGER_COUNT = 8
export const TRIGGER_TYPE = { interrupt: 4, exception: 5, match: 6, disabled: 15 } as const
export const TRIGGER_INFO = Object.values(TRIGGER_TYPE).reduce((all, type) => all | (1n << BigInt(type)), 1n << 24n)
export const TRIGGER_ACTION = { exception: 0, halt: 1, 'trace-on': 2, 'trace-off': 3, 'trace-notify': 4 } as const
export const TRIGGER_MATCH = { equal: 0, napot: 1, 'at-least': 2, below: 3, 'not-equal': 8, 'not-napot': 9 } as const
/** The `size` field, by bytes. */
export const TRIGGER_SIZE: Readonly<Record<number, number>> = { 1: 1, 2: 2, 4: 3, 8: 5 }

const meaningsOf = (values: object): Record<number, string> =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name]))

export const MCONTROL6 = {
  load: bitField(0, 0, 'Match loads'),
  store: bitField(1, 1, 'Match stores'),
  execute: bitField(2, 2, 'Match instructions'),
  u: bitField(3, 3, 'In user mode'),
  m: bitField(6, 6, 'In machine mode'),
  match: bitField(10, 7, 'Comparison with tdata2', meaningsOf(TRIGGER_MATCH)),
  chain: bitField(11, 11, 'The next trigger must match too'),
  action: bitField(15, 12, 'What it does', meaningsOf(TRIGGER_ACTION)),
  size: bitField(18, 16, 'Size of the access', { 0: 'any', 1: '1 byte', 2: '2 bytes', 3: '4 bytes', 5: '8 bytes' }),
  select: bitField(21, 21, 'Compare the data, not the address'),
  hit0: bitField(22, 22, 'It has fired'),
}

/** The fields of itrigger and etrigger, whose tdata2 has a bit for each cause. */
export const TRAP_TRIGGER = {
  action: bitField(5, 0, 'What it does', meaningsOf(TRIGGER_ACTION)),
  u: bitField(6, 6, 'From user mode'),
  m: bitField(9, 9, 'From machine mode'),
}

interface Trigger {
  type: number
  /** Only the debugger may change it. */
  dmode: boolean
  /** The fields in the low bits of tdata1. */
  control: number
  tdata2: bigint
}

/** A match trigger, ready to test: the value lies from `first` to `last`. */
interface Comparison {
  readonly control: number
  readonly first: Address
  readonly last: Address
  readonly negated: boolean
}

interface Chain {
  /** The last trigger's, which holds the action. */
  readonly index: number
  /** A bit for each privilege. */
  readonly modes: number
  readonly onInstruction: readonly Comparison[]
  readonly onAccess: readonly Comparison[]
}

function comparisonOf({ control, tdata2 }: Trigger): Comparison {
  const match = getField(control, MCONTROL6.match)
  const free = (match & 7) === TRIGGER_MATCH.napot ? tdata2 ^ (tdata2 + 1n) : 0n
  if (match === TRIGGER_MATCH['at-least']) return { control, first: toAddress(tdata2), last: Infinity, negated: false }
  if (match === TRIGGER_MATCH.below)
    return { control, first: 0, last: tdata2 ? toAddress(tdata2 - 1n) : -1, negated: false }
  return { control, first: toAddress(tdata2 & ~free), last: toAddress(tdata2 | free), negated: match >= 8 }
}

const overlaps = ({ first, last, negated }: Comparison, from: Address, to: Address): boolean =>
  (to >= first && from <= last) !== negated

function matchesInstruction({ onInstruction }: Chain, address: Address, word: number): boolean {
  for (const comparison of onInstruction) {
    const value = getField(comparison.control, MCONTROL6.select) ? word >>> 0 : address
    if (!overlaps(comparison, value, value)) return false
  }
  return true
}

/** `kinds` has the load and store bits of mcontrol6. An address matches if any byte of the access does. */
function matchesAccess(comparison: Comparison, access: Access, kinds: number, dataKinds: number): boolean {
  const { control } = comparison
  const size = getField(control, MCONTROL6.size)
  const isData = getField(control, MCONTROL6.select)
  if (!(control & (isData ? dataKinds : kinds)) || (size !== 0 && size !== TRIGGER_SIZE[access.size])) return false
  const value = isData ? joinHalves(access.dataLow, access.dataHigh) : joinHalves(access.low, access.high)
  return overlaps(comparison, value, isData ? value : offsetAddress(value, access.size - 1))
}

const idle = (): Trigger => ({ type: TRIGGER_TYPE.match, dmode: false, control: 0, tdata2: 0n })

/** Its tests return a bit for each trigger that fires. A chain that has a load or store fires after the instruction. */
export class Triggers {
  selected = 0
  /** It changes whenever they are programmed. */
  version = 0
  before: readonly Chain[] = []
  after: readonly Chain[] = []
  readonly #xlen: bigint
  #triggers = Array.from({ length: TRIGGER_COUNT }, idle)

  constructor(xlen: Xlen) {
    this.#xlen = BigInt(xlen)
  }

  reset(): void {
    this.#triggers = this.#triggers.map(idle)
    this.selected = 0
    this.#compile()
  }

  select(index: number): void {
    if (index < TRIGGER_COUNT) this.selected = index
  }

  read(index: number): { tdata1: bigint; tdata2: bigint } {
    const { type, dmode, control, tdata2 } = this.#triggers[index]
    return { tdata1: this.tdata1(type, control, dmode), tdata2 }
  }

  tdata1(type: number, control: number, dmode: boolean): bigint {
    return (BigInt(2 * type + Number(dmode)) << (this.#xlen - 5n)) | BigInt(control)
  }

  write(index: number, { tdata1, tdata2 }: { tdata1?: bigint; tdata2?: bigint }, byFirmware = false): void {
    const trigger = this.#triggers[index]
    if (byFirmware && trigger.dmode) return
    trigger.tdata2 = tdata2 ?? trigger.tdata2
    if (tdata1 !== undefined) Object.assign(trigger, this.#legal(tdata1, byFirmware))
    this.#compile()
  }

  isFree(index: number): boolean {
    return this.#triggers[index].control === 0 && !this.#chains(index - 1)
  }

  actionOf(index: number): number {
    const { type, control } = this.#triggers[index]
    return getField(control, type === TRIGGER_TYPE.match ? MCONTROL6.action : TRAP_TRIGGER.action)
  }

  markHit(index: number): void {
    const trigger = this.#triggers[index]
    if (trigger.type === TRIGGER_TYPE.match) trigger.control = setField(trigger.control, MCONTROL6.hit0, 1)
  }

  /** With no `privilege`, in any. */
  onInstruction(address: Address, word: number, privilege?: number): number {
    let fired = 0
    for (const chain of this.before) {
      const inMode = privilege === undefined || (chain.modes >> privilege) & 1
      if (inMode && matchesInstruction(chain, address, word)) fired |= 1 << chain.index
    }
    return fired
  }

  /** An atomic is both kinds, and has other data for each: `dataKinds` says which `access` holds. */
  onAccess(
    address: Address,
    word: number,
    privilege: number,
    access: Access,
    kinds: number,
    dataKinds: number,
  ): number {
    let fired = 0
    for (const chain of this.after) {
      if (!((chain.modes >> privilege) & 1) || !matchesInstruction(chain, address, word)) continue
      if (chain.onAccess.every((comparison) => matchesAccess(comparison, access, kinds, dataKinds)))
        fired |= 1 << chain.index
    }
    return fired
  }

  onTrap({ cause, interrupt }: Trap, from: number): number {
    const wanted = interrupt ? TRIGGER_TYPE.interrupt : TRIGGER_TYPE.exception
    const mode = from === PRIVILEGE.user ? TRAP_TRIGGER.u : TRAP_TRIGGER.m
    return this.#triggers.reduce(
      (fired, { type, control, tdata2 }, index) =>
        type === wanted && getField(control, mode) && (tdata2 >> BigInt(cause)) & 1n ? fired | (1 << index) : fired,
      0,
    )
  }

  /** What is not supported reads back as 0, which is how a debugger finds out. */
  #legal(tdata1: bigint, byFirmware: boolean): Omit<Trigger, 'tdata2'> {
    const type = Number(tdata1 >> (this.#xlen - 4n))
    const dmode = !byFirmware && ((tdata1 >> (this.#xlen - 5n)) & 1n) === 1n
    const isTrap = type === TRIGGER_TYPE.interrupt || type === TRIGGER_TYPE.exception
    if (!isTrap && type !== TRIGGER_TYPE.match) return { type: TRIGGER_TYPE.match, dmode: false, control: 0 }
    const fields = isTrap ? TRAP_TRIGGER : MCONTROL6
    let control = 0
    for (const field of Object.values(fields)) {
      const bits = Number(tdata1 & BigInt(fieldMask(field)))
      if (!field.meanings || getField(bits, field) in field.meanings) control |= bits
    }
    const mayNotHalt = !dmode && getField(control, fields.action) === TRIGGER_ACTION.halt
    return { type, dmode, control: mayNotHalt ? setField(control, fields.action, 0) : control }
  }

  #chains(index: number): boolean {
    const trigger = this.#triggers[index]
    return trigger?.type === TRIGGER_TYPE.match && getField(trigger.control, MCONTROL6.chain) === 1
  }

  #compile(): void {
    const chains: Chain[] = []
    for (let start = 0, index = 0; index < TRIGGER_COUNT; index++) {
      if (this.#chains(index) && index < TRIGGER_COUNT - 1) continue
      const members = this.#triggers.slice(start, index + 1)
      start = index + 1
      if (members.some(({ type, control }) => type !== TRIGGER_TYPE.match || !(control & 7))) continue
      const all = members.map(comparisonOf)
      const common = members.reduce((bits, { control }) => bits & control, -1)
      const modes = getField(common, MCONTROL6.u) | (getField(common, MCONTROL6.m) << PRIVILEGE.machine)
      const onAccess = all.filter(({ control }) => control & 3)
      if (getField(common, MCONTROL6.execute)) chains.push({ index, modes, onInstruction: all, onAccess: [] })
      if (onAccess.length > 0)
        chains.push({ index, modes, onInstruction: all.filter((one) => !onAccess.includes(one)), onAccess })
    }
    this.before = chains.filter(({ onAccess }) => onAccess.length === 0)
    this.after = chains.filter(({ onAccess }) => onAccess.length > 0)
    this.version++
  }
}
