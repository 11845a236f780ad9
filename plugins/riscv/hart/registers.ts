import { type Register, TrsError, toAddress } from '../../../stdlib/index.js'
import { REGISTER_NAMES } from '../isa/operands.js'
import { PRIVILEGE } from '../trace/ingress.js'
import type { Csr } from './csrs.js'
import type { Hart } from './hart.js'

/** The debugger's view of whichever hart `current` gives. The first 33 are in GDB's order. */
export function hartRegisters(current: () => Hart): Register[] {
  const type = current().xlen
  const general = REGISTER_NAMES.map(
    (name, number): Register => ({
      name,
      aliases: number === 8 ? ['x8', 'fp'] : [`x${number}`],
      summary: `x${number}`,
      group: 'general',
      type,
      read: () => current().register(number),
      write: (value) => current().setRegister(number, value),
    }),
  )
  const csrs = [...current().csrs.byNumber].flatMap(([number, { name, summary, fields, write }]): Register[] => {
    const csr = (): Csr => current().csrs.byNumber.get(number) as Csr
    const group = /^t(select|data|info)/.test(name) ? 'triggers' : 'csr'
    const set = write && ((value: number | bigint) => csr().write?.(BigInt(value)))
    return name.startsWith('pmp')
      ? []
      : [{ name, summary, group, type, fields, read: () => toAddress(csr().read()), write: set }]
  })
  return [
    ...general,
    {
      name: 'pc',
      summary: 'The next instruction',
      group: 'general',
      type,
      read: () => current().pc,
      write(value) {
        Object.assign(current(), { pc: value, asleep: false, last: undefined })
      },
    },
    ...csrs,
    {
      name: 'priv',
      summary: 'Privilege: 0 user, 3 machine',
      group: 'csr',
      type,
      read: () => current().privilege,
      write(value) {
        if (value !== PRIVILEGE.user && value !== PRIVILEGE.machine)
          throw new TrsError('priv takes 0 (user) or 3 (machine).')
        current().privilege = value
      },
    },
  ]
}
