import { type Address, bitField, type Fields, toAddress } from '../../../stdlib/index.js'
import { CSR } from '../isa/csr-numbers.js'
import { PRIVILEGE } from '../trace/ingress.js'
import type { Hart } from './hart.js'
import { INTERRUPTS, type Trap } from './traps.js'
import { MCONTROL6, TRIGGER_INFO } from './triggers.js'

export const MSTATUS_MIE = 1 << 3
const MSTATUS_MPIE = 1 << 7
const MSTATUS_MPP = 3 << 11
const MSTATUS_MPRV = 1 << 17
export const MSTATUS_TW = 1 << 21
const ALL_INTERRUPTS = Object.values(INTERRUPTS).reduce((all, cause) => all | (1 << cause), 0)
const EXTENSIONS = [...'IMACU'].reduce((all, letter) => all | (1 << (letter.charCodeAt(0) - 65)), 0)
const INHIBIT = { mcycle: 1, minstret: 4 } as const

const MSTATUS: Fields = {
  MIE: bitField(3, 3, 'Interrupts are enabled in machine mode'),
  MPIE: bitField(7, 7, 'MIE before the trap'),
  MPP: bitField(12, 11, 'Privilege before the trap', { 0: 'user', 3: 'machine' }),
  MPRV: bitField(17, 17, 'Loads and stores use MPP'),
  TW: bitField(21, 21, 'wfi is illegal in user mode'),
}

const interruptFields = (suffix: string): Fields => ({
  [`MSI${suffix}`]: bitField(3, 3, 'Software interrupt'),
  [`MTI${suffix}`]: bitField(7, 7, 'Timer interrupt'),
  [`MEI${suffix}`]: bitField(11, 11, 'External interrupt'),
})

export interface Csr {
  readonly name: string
  readonly summary: string
  readonly fields?: Fields
  /** Unsigned, of XLEN bits. */
  read(): bigint
  /** Without `byFirmware` it is the debugger's write. */
  write?(value: bigint, byFirmware?: boolean): void
}

function resetState() {
  return {
    mstatus: 0,
    mie: 0,
    mcounteren: 0,
    mcountinhibit: 0,
    mcontext: 0,
    mtvec: 0n,
    mscratch: 0n,
    mepc: 0n,
    mcause: 0n,
    mtval: 0n,
    /** A counter less what it counts; while it is inhibited, its value. */
    mcycle: 0n,
    minstret: 0n,
    /** The firmware has written mtvec. */
    hasHandler: false,
  }
}

export type CsrState = ReturnType<typeof resetState>

/** A hart's control and status registers, and what a trap does to them (privileged manual, chapter 3). */
export class Csrs {
  state = resetState()
  readonly byNumber: ReadonlyMap<number, Csr>
  readonly #hart: Hart

  constructor(hart: Hart) {
    this.#hart = hart
    const all = [...this.#trapCsrs(), ...this.#counterCsrs(), ...this.#triggerCsrs(), ...this.#fixedCsrs()]
    this.byNumber = new Map(all.map((csr) => [CSR[csr.name], csr]))
  }

  reset(): void {
    this.state = resetState()
  }

  /** The CSR, if an instruction may access it now. */
  reach(number: number, writes: boolean): Csr | undefined {
    const { privilege } = this.#hart
    if (((number >> 8) & 3) > privilege || (writes && number >> 10 === 3)) return undefined
    const isDenied = privilege === PRIVILEGE.user && !((this.state.mcounteren >> (number & 31)) & 1)
    return isDenied ? undefined : this.byNumber.get(number)
  }

  handlerOf({ cause, interrupt }: Trap): Address {
    const { mtvec } = this.state
    return toAddress(
      BigInt.asUintN(this.#hart.xlen, (mtvec & ~3n) + (interrupt && mtvec & 1n ? BigInt(4 * cause) : 0n)),
    )
  }

  enterTrap({ cause, tval, interrupt }: Trap): void {
    const { state } = this
    const hart = this.#hart
    const kept = state.mstatus & ~(MSTATUS_MIE | MSTATUS_MPIE | MSTATUS_MPP)
    state.mstatus = kept | (state.mstatus & MSTATUS_MIE ? MSTATUS_MPIE : 0) | (hart.privilege << 11)
    state.mepc = BigInt(hart.pc)
    state.mcause = BigInt(cause) | (interrupt ? 1n << BigInt(hart.xlen - 1) : 0n)
    state.mtval = BigInt(tval)
    hart.privilege = PRIVILEGE.machine
  }

  /** mret. Returns where it goes. */
  leaveTrap(): Address {
    const { state } = this
    const privilege = (state.mstatus & MSTATUS_MPP) >> 11
    const kept = state.mstatus & ~(MSTATUS_MIE | MSTATUS_MPP | (privilege === PRIVILEGE.machine ? 0 : MSTATUS_MPRV))
    state.mstatus = kept | MSTATUS_MPIE | (state.mstatus & MSTATUS_MPIE ? MSTATUS_MIE : 0)
    this.#hart.privilege = privilege
    return toAddress(state.mepc)
  }

  #narrow(name: 'mie' | 'mcounteren' | 'mcontext', summary: string, mask: number, fields?: Fields): Csr {
    return {
      name,
      summary,
      fields,
      read: () => BigInt(this.state[name]),
      write: (value) => {
        this.state[name] = Number(value & BigInt(mask))
      },
    }
  }

  #wide(name: 'mtvec' | 'mscratch' | 'mepc' | 'mcause' | 'mtval', summary: string, zeros = 0n): Csr {
    return {
      name,
      summary,
      read: () => this.state[name],
      write: (value) => {
        this.state[name] = value & ~zeros
        if (name === 'mtvec') this.state.hasHandler = true
      },
    }
  }

  #trapCsrs(): Csr[] {
    const hart = this.#hart
    const uxl = hart.xlen === 64 ? 2n << 32n : 0n
    return [
      {
        name: 'mstatus',
        summary: 'Machine status',
        fields: MSTATUS,
        read: () => BigInt(this.state.mstatus) | uxl,
        write: (value) => {
          const bits = Number(value & BigInt(MSTATUS_MIE | MSTATUS_MPIE | MSTATUS_MPP | MSTATUS_MPRV | MSTATUS_TW))
          this.state.mstatus = (bits & MSTATUS_MPP) === MSTATUS_MPP ? bits : bits & ~MSTATUS_MPP
        },
      },
      this.#narrow('mie', 'Enabled interrupts', ALL_INTERRUPTS, interruptFields('E')),
      { name: 'mip', summary: 'Pending interrupts', fields: interruptFields('P'), read: () => BigInt(hart.mip) },
      this.#wide('mtvec', 'Trap handler; with bit 0, interrupts are vectored', 2n),
      this.#wide('mepc', 'Where the trap came', 1n),
      this.#wide('mcause', 'Cause of the trap'),
      this.#wide('mtval', 'Faulting address or instruction'),
      this.#wide('mscratch', 'For the trap handler'),
      this.#narrow('mcontext', 'Context for trace', 0x3fff),
    ]
  }

  #counterCsrs(): Csr[] {
    const hart = this.#hart
    const counted = (name: keyof typeof INHIBIT, ahead = 0): bigint =>
      this.state.mcountinhibit & INHIBIT[name]
        ? 0n
        : BigInt((name === 'mcycle' ? hart.system.clocks : hart.retired) + ahead)
    const read = (name: keyof typeof INHIBIT): bigint => BigInt.asUintN(64, this.state[name] + counted(name))
    // An instruction's write takes the place of its own count.
    const write = (name: keyof typeof INHIBIT, value: bigint, byFirmware = false): void => {
      this.state[name] = value - counted(name, Number(byFirmware))
    }
    const halves = (name: string, summary: string, get: () => bigint, set?: Csr['write']): Csr[] =>
      hart.xlen === 64
        ? [{ name, summary, read: get, write: set }]
        : [0n, 32n].map((shift) => ({
            name: shift ? `${name}h` : name,
            summary: shift ? `${summary}, upper half` : summary,
            read: () => BigInt.asUintN(32, get() >> shift),
            write:
              set && ((value, byFirmware) => set((get() & ~(0xffffffffn << shift)) | (value << shift), byFirmware)),
          }))
    const counter = (name: keyof typeof INHIBIT, summary: string): Csr[] => [
      ...halves(name, summary, () => read(name), write.bind(undefined, name)),
      ...halves(name.slice(1), summary, () => read(name)),
    ]
    return [
      ...counter('mcycle', 'Clocks'),
      ...counter('minstret', 'Instructions retired'),
      ...halves('time', 'The timer, mtime', () => hart.system.time),
      this.#narrow('mcounteren', 'Counters that user mode may read', 7),
      {
        name: 'mcountinhibit',
        summary: 'Counters that stand still',
        read: () => BigInt(this.state.mcountinhibit),
        write: (value) => {
          const [cycles, instructions] = [read('mcycle'), read('minstret')]
          this.state.mcountinhibit = Number(value & 5n)
          write('mcycle', cycles)
          write('minstret', instructions)
        },
      },
    ]
  }

  #triggerCsrs(): Csr[] {
    const { triggers } = this.#hart
    const data = (name: 'tdata1' | 'tdata2', summary: string, fields?: Fields): Csr => ({
      name,
      summary,
      fields,
      read: () => triggers.read(triggers.selected)[name],
      write: (value, byFirmware) => triggers.write(triggers.selected, { [name]: value }, byFirmware),
    })
    return [
      {
        name: 'tselect',
        summary: 'The trigger that tdata1 and tdata2 show',
        read: () => BigInt(triggers.selected),
        write: (value) => triggers.select(Number(value)),
      },
      data('tdata1', 'Trigger control; its top four bits are its type', MCONTROL6),
      data('tdata2', 'What the trigger compares with'),
      { name: 'tinfo', summary: 'Types of trigger', read: () => TRIGGER_INFO },
    ]
  }

  /** There are no PMP entries, so their CSRs read as 0 and user mode reaches all memory. */
  #fixedCsrs(): Csr[] {
    const { xlen, id } = this.#hart
    const fixed = (name: string, summary: string, value = 0n): Csr => ({ name, summary, read: () => value })
    const zeros = Object.keys(CSR).filter((name) => /^(pmp|mvendorid|marchid|mimpid|tdata3)/.test(name))
    return [
      fixed('misa', 'Base width and extensions', (BigInt(xlen / 32) << BigInt(xlen - 2)) | BigInt(EXTENSIONS)),
      fixed('mhartid', 'Number of the hart', BigInt(id)),
      ...[...zeros, ...(xlen === 32 ? ['mstatush'] : [])].map((name) => fixed(name, 'Always 0')),
    ]
  }
}
