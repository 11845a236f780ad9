import type { Chip, Plugin } from '../../stdlib/index.js'
import { MPC555_CHIP, type Mpc555 } from '../mpc555/index.js'
import { NEXUS_COMMANDS, TAP_COMMANDS, TARGET_COMMANDS } from './access/commands.js'
import { NexusMachine } from './chip/machine.js'
import { NEXUS_PROTOCOL } from './protocol.js'

export { type Access, DataEncoder, ProgramEncoder, type SendMessage } from './encoder.js'
export { nexusFormat } from './format.js'

export const NEXUS_CHIP: Chip = {
  name: 'mpc555-nexus',
  summary: 'The MPC555 with a Nexus 5001 block in place of its trace pins',
  codeOrigin: MPC555_CHIP.codeOrigin,
  options: MPC555_CHIP.options,
  fits: MPC555_CHIP.fits,
  create: (host, image, options) => new NexusMachine(MPC555_CHIP.create(host, image, options) as Mpc555),
}

const plugin: Plugin = {
  name: 'nexus',
  chips: [NEXUS_CHIP],
  protocols: [NEXUS_PROTOCOL],
  commands: [TARGET_COMMANDS, NEXUS_COMMANDS, TAP_COMMANDS],
}
export default plugin
