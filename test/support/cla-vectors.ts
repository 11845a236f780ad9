import { expect } from 'vitest'
import { Cla } from '../../plugins/tt-dfd/cla/cla.js'
import { CLA, CLA_REGISTERS } from '../../plugins/tt-dfd/cla/registers.js'
import { halves } from './dfd.js'

export const claRegister = (name: string) => CLA_REGISTERS.find((register) => register.name === name)

/** Programs a CLA as the corpus's cases are, and expects each of their rows. Returns its non-zero snapshots. */
export function expectRows(registers, rows, cla = new Cla()) {
  for (const [name, value] of Object.entries(registers)) cla.write(claRegister(name), BigInt(value))
  const control = cla.read(CLA.control)
  cla.write(CLA.control, control & ~0x20n)
  for (let clock = 0; clock < 8; clock++) cla.clock(0, 0, 0, false)
  cla.write(CLA.control, control)
  let snapshots = []
  for (const { case: _name, cycle, bus, xin, time, ...expected } of rows) {
    const [gpio, start, stop, pulse] = [3, 4, 5, 6].map((code) => (cla.actions >> code) & 1)
    const pins = {
      ...{ node: cla.node, start, stop, pulse, gpio, custom: cla.custom, xout: cla.crossOut },
      ...{ halt: cla.haltsGlobal, haltLocal: cla.haltsLocal, irq: cla.interrupts, status: cla.read(CLA.status) },
      ...Object.fromEntries(cla.counters.map(({ count }, at) => [`count${at}`, count])),
    }
    if (cycle === rows.at(-1).cycle) snapshots = CLA.snapshots.map((register) => [register.name, cla.read(register)])
    cla.clock(...halves(BigInt(`0x${bus}`)), Number(xin), time === '1')
    const found = { ...pins, events: cla.events >>> 0 }
    const texts = Object.fromEntries(Object.entries(found).map(([name, value]) => [name, Number(value).toString(16)]))
    if (Object.entries(expected).some(([name, text]) => texts[name] !== text)) {
      expect({ cycle, ...texts }).toEqual({ cycle, ...expected })
    }
  }
  return Object.fromEntries(
    snapshots.filter(([, value]) => value !== 0n).map(([name, value]) => [name, `0x${value.toString(16)}`]),
  )
}
