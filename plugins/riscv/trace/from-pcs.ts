import { type Address, hex, type Image, offsetAddress, TrsError } from '../../../stdlib/index.js'
import { ABSOLUTE_JUMP, classify, itypeOf, sequentialJumpTarget } from '../classify.js'
import { type Xlen, xlenOf } from '../xlen.js'
import { type Ingress, ITYPE, ingressRecord, PRIVILEGE } from './ingress.js'

export interface ListedTrap {
  /** How many instructions retired before it. */
  readonly index: number
  readonly epc: Address
  readonly cause: number
  readonly tval?: Address
  readonly interrupt?: boolean
}

export interface PcListOptions {
  readonly xlen?: Xlen
  /** In order. Several may have one index. */
  readonly traps?: readonly ListedTrap[]
  /** The privilege of the instruction with this index; machine mode by default. */
  readonly privilegeAt?: (index: number) => number
}

/** What a hart would have put on its ingress port. Each record takes one clock; a branch at the very end is not taken. */
export function* ingressFromPcs(
  image: Image,
  pcs: ArrayLike<Address>,
  { xlen = xlenOf(image), traps = [], privilegeAt = () => PRIVILEGE.machine }: PcListOptions = {},
): Generator<Ingress> {
  let [time, nextTrap] = [0, 0]
  let previous: Address | undefined
  for (let index = 0; index <= pcs.length; index++) {
    for (let nested = false; traps[nextTrap]?.index === index; nested = true) {
      const { epc, cause, tval, interrupt } = traps[nextTrap++]
      const itype = interrupt ? ITYPE.interrupt : ITYPE.exception
      const priv = nested ? PRIVILEGE.machine : privilegeAt(Math.max(0, index - 1))
      yield ingressRecord({ itype, iaddr: epc, cause, tval, priv, time: time++ })
      previous = undefined
    }
    if (index === pcs.length) return
    const iaddr = pcs[index]
    const bytes = image.bytesAt(iaddr, 24)
    const info = classify(bytes, iaddr, xlen)
    if (!info) throw new TrsError(`${image.name} has no code at ${hex(iaddr)}.`)
    const next = traps[nextTrap]?.index === index + 1 ? traps[nextTrap].epc : pcs[index + 1]
    const taken = next !== undefined && next !== offsetAddress(iaddr, info.size)
    yield ingressRecord({
      itype: info.conditional && taken ? ITYPE.taken : itypeOf(bytes, info),
      iaddr,
      size: info.size,
      priv: privilegeAt(index),
      sijump:
        info.kind === 'indirect' &&
        previous !== undefined &&
        sequentialJumpTarget(image, previous, iaddr, xlen) !== undefined,
      absolute: info.tag === ABSOLUTE_JUMP,
      time: time++,
    })
    previous = iaddr
  }
}
