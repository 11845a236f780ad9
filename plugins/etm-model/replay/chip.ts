import { type Chip, TrsError } from '../../../stdlib/index.js'
import { ELF_MACHINE_ARM } from '../../arm/index.js'

/** No Arm core is simulated. This claims Arm's ELF files, to say how they are played. */
export const REPLAY_CHIP: Chip = {
  name: 'replay',
  summary: 'A recording of a 32-bit Arm core. It is made by `replay.load`, not `target.load`',
  elfMachine: ELF_MACHINE_ARM,
  codeOrigin: 0,
  fits: () => false,
  create(_host, image) {
    throw new TrsError(
      'trs does not run Arm code; it replays a recording of it through trace hardware. ' +
        `Use replay.load('run.log', { image: '${image.isEmpty ? 'firmware.elf' : image.name}' }) with a list of addresses, a decoded trace, ` +
        'or the log of qemu-arm -singlestep -d exec,nochain -D run.log.',
    )
  },
}
