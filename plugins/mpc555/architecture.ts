import { elfMachineName, type Image, TrsError } from '../../stdlib/index.js'
import { ELF_MACHINE_POWERPC } from '../powerpc/index.js'

/** Throws if the image says that it is for another processor. */
export function checkArchitecture({ name, architecture }: Image): void {
  if (!architecture) return
  const { elfMachine, bits, littleEndian } = architecture
  if (elfMachine === ELF_MACHINE_POWERPC && bits === 32 && !littleEndian) return
  const other =
    (elfMachine === ELF_MACHINE_POWERPC && littleEndian ? 'little-endian ' : '') + elfMachineName(elfMachine)
  throw new TrsError(
    `${name} is built for ${other}, and the MPC555 is a big-endian 32-bit PowerPC. Use its own firmware (gcc -mcpu=505).`,
  )
}
