import { type Register, toAddress } from '../../../stdlib/index.js'
import { DST_REGISTERS, type DstRegisterName } from '../../dst/index.js'
import { COMPONENT_SIZE, type Component, componentRegisters } from '../../trace-control/index.js'
import type { Block } from '../block/block.js'
import { CLA_REGISTERS } from '../cla/registers.js'

const INSTANCE_STRIDE = 0x9000
const [FUNNEL_OFFSET, DST_RAM_OFFSET] = [0x4000, 0x6000]
const CLA_BY_OFFSET = new Map(CLA_REGISTERS.map((register) => [register.offset, register]))
const DST_NAMES = Object.keys(DST_REGISTERS) as DstRegisterName[]
const DST_BY_OFFSET = new Map(DST_NAMES.map((name) => [DST_REGISTERS[name].offset, name]))

/** The registers of one instance, and those that all share. A reset makes a new block, so it is asked for each time. */
export function blockRegisters(block: () => Block, index: number): Register[] {
  const instance = () => block().instances[index]
  const cla = CLA_REGISTERS.map(
    (register): Register => ({
      name: register.name,
      summary: register.summary,
      fields: register.fields,
      group: 'cla',
      type: 64,
      read: () => toAddress(instance().cla.read(register)),
      write: register.writable === 0n ? undefined : (value) => instance().write(register, BigInt(value)),
    }),
  )
  const dst = DST_NAMES.map(
    (name): Register => ({
      name,
      summary: DST_REGISTERS[name].summary,
      fields: DST_REGISTERS[name].fields,
      group: 'dst',
      type: 32,
      read: () => instance().dst.read(name),
      write: (value) => instance().dst.write(name, Number(value)),
    }),
  )
  // A hart's own trace has a funnel too, which has the plain names.
  const funnel = componentRegisters(() => block().funnel, 'dst')
    .filter(({ name }) => !name.includes('Ts'))
    .map((register) => ({ ...register, name: register.name.replace('tr', 'trDst') }))
  return [...cla, ...dst, ...funnel, ...componentRegisters(() => block().sink, 'dst')]
}

/** The block as firmware sees it: 32-bit words, the low half of a register first. */
export class BlockDevice {
  readonly size: number
  readonly #block: () => Block

  constructor(block: () => Block) {
    this.#block = block
    this.size = block().instances.length * INSTANCE_STRIDE
  }

  read32(address: number): number {
    const { instance, cla, dst, shared } = this.#decode(address)
    if (cla) return Number(BigInt.asUintN(32, instance.cla.read(cla) >> BigInt(8 * (address & 4))))
    return dst ? instance.dst.read(dst) : (shared?.read32(address % COMPONENT_SIZE) ?? 0)
  }

  write32(address: number, value: number): void {
    const { instance, cla, dst, shared } = this.#decode(address)
    const shift = BigInt(8 * (address & 4))
    if (cla) instance.write(cla, (instance.cla.read(cla) & ~(0xffffffffn << shift)) | (BigInt(value >>> 0) << shift))
    else if (dst) instance.dst.write(dst, value)
    else shared?.write32(address % COMPONENT_SIZE, value)
  }

  #decode(address: number) {
    const { instances, funnel, sink } = this.#block()
    const offset = address % INSTANCE_STRIDE
    const components: Record<number, Component> = { [FUNNEL_OFFSET]: funnel, [DST_RAM_OFFSET]: sink }
    return {
      instance: instances[Math.floor(address / INSTANCE_STRIDE)],
      cla: CLA_BY_OFFSET.get(offset & ~7),
      dst: DST_BY_OFFSET.get(offset),
      shared: components[address - (address % COMPONENT_SIZE)] as Component | undefined,
    }
  }
}
