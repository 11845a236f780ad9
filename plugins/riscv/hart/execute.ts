// The interpreter: a function for each row of the instruction table.
import type { Action, Definition } from '../isa/definition.js'
import { DTYPE, PRIVILEGE } from '../trace/ingress.js'
import { highHalf, joinHalves, lowHalf, type Xlen } from '../xlen.js'
import { compile, signedOf, unsignedOf, withSources } from './arithmetic.js'
import { MSTATUS_TW } from './csrs.js'
import type { Hart } from './hart.js'
import type { Slot } from './slot.js'
import { EXCEPTIONS, Trap } from './traps.js'

/** Returns true if it has set the PC. It throws a Trap before it changes anything. */
export type Execute = (hart: Hart, slot: Slot) => boolean

type ActionOf<Kind> = Action & { kind: Kind }

function illegal(_hart: Hart, slot: Slot): never {
  throw new Trap(EXCEPTIONS['illegal-instruction'], slot.word >>> 0)
}

function fromCode(body: string, immediate: boolean): Execute {
  const second = immediate ? 'b=slot.imm,B=b>>31' : 'b=x[slot.rs2],B=upper[slot.rs2]'
  const code = withSources(body, { a: 'a', A: 'A', b: 'b', B: 'B' })
  return compile(`(hart,slot)=>{const x=hart.x,upper=hart.upper,a=x[slot.rs1],A=upper[slot.rs1],${second};${code}}`)
}

/** Puts rs1 plus `offset` in the hart's access. */
function aim(hart: Hart, slot: Slot, offset: number, size: number): void {
  const { access } = hart
  const base = hart.x[slot.rs1]
  access.size = size
  access.low = (base + offset) | 0
  access.high = hart.xlen === 32 ? 0 : (hart.upper[slot.rs1] + (offset >> 31) + +(access.low >>> 0 < base >>> 0)) | 0
}

function fault({ access }: Hart, name: keyof typeof EXCEPTIONS): never {
  throw new Trap(EXCEPTIONS[name], joinHalves(access.low, access.high))
}

function load(hart: Hart, { rd }: Slot, signed: boolean): boolean {
  const { access } = hart
  if (!hart.memory.load(access)) fault(hart, 'load-access-fault')
  const spare = signed && access.size < 4 ? 32 - 8 * access.size : 0
  const low = (access.dataLow << spare) >> spare
  hart.x[rd] = low
  hart.upper[rd] = access.size === 8 ? access.dataHigh : signed ? low >> 31 : 0
  hart.dtype = DTYPE.load
  return false
}

function store(hart: Hart, low: number, high: number): boolean {
  const { access } = hart
  access.dataLow = access.size < 4 ? low & ((1 << (8 * access.size)) - 1) : low
  access.dataHigh = access.size === 8 ? high : 0
  if (!hart.memory.store(access)) fault(hart, 'store-access-fault')
  hart.system.stored(hart)
  hart.dtype = DTYPE.store
  return false
}

function aimAligned(hart: Hart, slot: Slot, size: number, misaligned: keyof typeof EXCEPTIONS): void {
  aim(hart, slot, 0, size)
  if (hart.access.low & (size - 1)) fault(hart, misaligned)
}

function storeConditional(hart: Hart, slot: Slot, size: number): boolean {
  const { access } = hart
  aimAligned(hart, slot, size, 'store-misaligned')
  const holds = hart.reservation === joinHalves(access.low & ~7, access.high)
  if (holds) store(hart, hart.x[slot.rs2], hart.upper[slot.rs2])
  else {
    hart.dtype = DTYPE.failedConditionalStore
    access.dataLow = access.dataHigh = 0
  }
  hart.reservation = undefined
  hart.setRegister(slot.rd, holds ? 0 : 1)
  return false
}

function atomic(hart: Hart, slot: Slot, { size, dtype, combine }: ActionOf<'atomic'>): boolean {
  const { access } = hart
  aimAligned(hart, slot, size, 'store-misaligned')
  if (!hart.memory.load(access)) fault(hart, 'store-access-fault')
  const { dataLow, dataHigh } = access
  const old = BigInt.asIntN(8 * size, signedOf(dataLow, dataHigh))
  const operand = BigInt.asIntN(8 * size, signedOf(hart.x[slot.rs2], hart.upper[slot.rs2]))
  const result = combine(old, operand)
  store(hart, lowHalf(result), highHalf(result))
  Object.assign(hart.atomicStore, access)
  hart.setRegister(slot.rd, old)
  Object.assign(access, { dataLow, dataHigh })
  hart.dtype = dtype
  hart.operand = BigInt.asUintN(8 * size, operand)
  return false
}

function accessCsr(hart: Hart, slot: Slot, { dtype, immediate, combine }: ActionOf<'csr'>): boolean {
  const { imm: number, rs1 } = slot
  const writes = dtype === DTYPE.csrReadWrite || rs1 !== 0
  const csr = hart.csrs.reach(number, writes) ?? illegal(hart, slot)
  const operand = immediate ? BigInt(rs1) : unsignedOf(hart.x[rs1], hart.xlen === 32 ? 0 : hart.upper[rs1])
  const old = csr.read()
  if (writes) csr.write?.(combine(old, operand), true)
  hart.setRegister(slot.rd, old)
  Object.assign(hart.access, {
    size: hart.xlen / 8,
    low: number,
    high: 0,
    dataLow: lowHalf(old),
    dataHigh: highHalf(old),
  })
  hart.dtype = dtype
  hart.operand = operand
  return false
}

function jump(hart: Hart, slot: Slot, low: number, high: number): boolean {
  hart.pcLow = low
  hart.pcHigh = high
  hart.x[slot.rd] = slot.nextLow
  hart.upper[slot.rd] = slot.nextHigh
  return true
}

function build({ action, mnemonic }: Definition, xlen: Xlen): Execute {
  switch (action.kind) {
    case 'compute': {
      const [low, high] = action.rv64
      const code =
        xlen === 32 ? `x[slot.rd]=${action.rv32}` : `const low=(${low})|0;x[slot.rd]=low;upper[slot.rd]=${high}`
      return fromCode(`${code};return false`, action.immediate)
    }
    case 'branch':
      return fromCode(
        `if(!(${xlen === 32 ? action.rv32 : action.rv64}))return false;` +
          'hart.pcLow=slot.targetLow;hart.pcHigh=slot.targetHigh;return true',
        false,
      )
    case 'upper':
      return (hart, slot) => {
        hart.x[slot.rd] = action.fromPc ? slot.targetLow : slot.imm
        hart.upper[slot.rd] = action.fromPc ? slot.targetHigh : slot.imm >> 31
        return false
      }
    case 'jump':
      return (hart, slot) => jump(hart, slot, slot.targetLow, slot.targetHigh)
    case 'jump-register':
      return (hart, slot) => {
        aim(hart, slot, slot.imm, 0)
        return jump(hart, slot, hart.access.low & ~1, hart.access.high)
      }
    case 'load':
      return (hart, slot) => {
        aim(hart, slot, slot.imm, action.size)
        return load(hart, slot, action.signed)
      }
    case 'store':
      return (hart, slot) => {
        aim(hart, slot, slot.imm, action.size)
        return store(hart, hart.x[slot.rs2], hart.upper[slot.rs2])
      }
    case 'load-reserved':
      return (hart, slot) => {
        aimAligned(hart, slot, action.size, 'load-misaligned')
        load(hart, slot, true)
        hart.reservation = joinHalves(hart.access.low & ~7, hart.access.high)
        return false
      }
    case 'store-conditional':
      return (hart, slot) => storeConditional(hart, slot, action.size)
    case 'atomic':
      return (hart, slot) => atomic(hart, slot, action)
    case 'csr':
      return (hart, slot) => accessCsr(hart, slot, action)
    case 'trap':
      return (hart) => {
        throw new Trap(mnemonic === 'ebreak' ? EXCEPTIONS.breakpoint : EXCEPTIONS['user-ecall'] + hart.privilege)
      }
    case 'trap-return':
      return (hart, slot) => {
        if (mnemonic !== 'mret' || hart.privilege !== PRIVILEGE.machine) illegal(hart, slot)
        hart.pc = hart.csrs.leaveTrap()
        hart.reservation = undefined
        return true
      }
    case 'wait':
      return (hart, slot) => {
        if (hart.privilege !== PRIVILEGE.machine && hart.csrs.state.mstatus & MSTATUS_TW) illegal(hart, slot)
        hart.asleep = !hart.hasWakingInterrupt
        hart.reservation = undefined
        return false
      }
    case 'fence':
      return () => false
    default:
      return illegal
  }
}

const executors = { 32: new Map<Definition, Execute>(), 64: new Map<Definition, Execute>() }

export function executorOf(definition: Definition | undefined, xlen: Xlen): Execute {
  if (!definition) return illegal
  const execute = executors[xlen].get(definition) ?? build(definition, xlen)
  executors[xlen].set(definition, execute)
  return execute
}
