import etrace from '../../plugins/etrace/index.js'
import ntrace from '../../plugins/ntrace/index.js'
import riscv, { RISCV_CHIP } from '../../plugins/riscv-soc/index.js'
import { Image } from '../../stdlib/index.js'
import { session } from './session.js'

export const riscvSession = (files = {}) => session([riscv, ntrace, etrace], files)

export const machineOf = ({ context }) => context.board.machine

export function withFirmware(path: string, options = {}) {
  const trs = riscvSession()
  trs.target.load(path, options)
  return trs
}

/** A session with a typed program loaded, at `origin`. The other options are those of `target.load`. */
export function withRiscvProgram(source: string, { origin = 0x80000000, ...options } = {}) {
  const trs = riscvSession()
  const small = { ram: 1 << 20, ...options }
  const { instructionSet } = RISCV_CHIP.create(trs.host, Image.EMPTY, small)
  const image = instructionSet.assemble(source, origin, Image.EMPTY)
  trs.context.board.attach('riscv', RISCV_CHIP.create(trs.host, image, small), image)
  return trs
}

/** The ingress records of a hart from now on. This turns translation off. */
export function watchIngress(trs, hart = 0) {
  const records = []
  machineOf(trs).tapIngress(hart, (record) => records.push({ ...record }))
  return records
}

export const retiredPcs = (records) => records.filter(({ size }) => size > 0).map(({ iaddr }) => iaddr)

export const pcsOf = (trace) => Array.from(trace, ({ address }) => address)
