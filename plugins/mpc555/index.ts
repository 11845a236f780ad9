import type { Chip, Plugin } from '../../stdlib/index.js'
import { ELF_MACHINE_POWERPC } from '../powerpc/index.js'
import { checkArchitecture } from './architecture.js'
import { MPC555_PROTOCOL } from './decode/protocol.js'
import { Mpc555 } from './machine.js'
import { misplaced } from './memory.js'

export { Mpc555, RCPU } from './machine.js'
export type { CoreObserver } from './observer.js'

export const MPC555_CHIP: Chip = {
  name: 'mpc555',
  summary: 'The MPC555, with its development support and program-trace pins',
  elfMachine: ELF_MACHINE_POWERPC,
  codeOrigin: 0x10000,
  fits: (image) => misplaced(image) === undefined,
  create(host, image) {
    checkArchitecture(image)
    return new Mpc555(host)
  },
}

const plugin: Plugin = { name: 'mpc555', chips: [MPC555_CHIP], protocols: [MPC555_PROTOCOL] }
export default plugin
