import type { Chip, Plugin } from '../../stdlib/index.js'
import { ELF_MACHINE_POWERPC } from '../powerpc/index.js'
import { checkArchitecture } from './architecture.js'
import { BOARD_OPTIONS, COMPRESSION_OPTIONS, compress, readBoard } from './board.js'
import { COMPRESSED_PROTOCOL, MPC555_PROTOCOL } from './decode/protocol.js'
import { Mpc555 } from './machine.js'
import { misplaced } from './memory.js'
import { PORT_COMMANDS } from './port/commands.js'
import { Analyser } from './script/analyser.js'
import {
  ANALYSER_COMMANDS,
  BUS_COMMANDS,
  COMPRESSION_COMMANDS,
  MEMBER_COMMANDS,
  SERIAL_COMMANDS,
} from './script/commands.js'

export { RCPU } from './instruction-set.js'
export { Mpc555 } from './machine.js'
export type { CoreObserver } from './observer.js'

export const MPC555_CHIP: Chip = {
  name: 'mpc555',
  summary: 'The MPC555, with its development support and program-trace pins',
  elfMachine: ELF_MACHINE_POWERPC,
  codeOrigin: 0x10000,
  options: BOARD_OPTIONS,
  fits: (image) => misplaced(image).length === 0,
  create(host, image, options) {
    checkArchitecture(image)
    return new Mpc555(host, readBoard(image, options))
  },
}

const MPC556_CHIP: Chip = {
  ...MPC555_CHIP,
  name: 'mpc556',
  summary: 'An MPC555 that runs its code compressed. The image is compressed as it is loaded',
  elfMachine: undefined,
  options: { ...BOARD_OPTIONS, ...COMPRESSION_OPTIONS },
  create(host, image, options) {
    checkArchitecture(image)
    const compressed = compress(host, image, options.vocabulary as string | undefined)
    return new Mpc555(host, { ...readBoard(image, options), compressed })
  },
}

const plugin: Plugin = {
  name: 'mpc555',
  chips: [MPC555_CHIP, MPC556_CHIP],
  protocols: [MPC555_PROTOCOL, COMPRESSED_PROTOCOL],
  objects: { mpc555: (context) => new Analyser(context) },
  commands: [MEMBER_COMMANDS, PORT_COMMANDS, SERIAL_COMMANDS, BUS_COMMANDS, COMPRESSION_COMMANDS, ANALYSER_COMMANDS],
}
export default plugin
