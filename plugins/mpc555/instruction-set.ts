import type { InstructionSet } from '../../stdlib/index.js'
import { powerpcInstructionSet } from '../powerpc/index.js'
import { DEBUG_REGISTERS, DPDR } from './debug/fields.js'
import { SYSTEM_REGISTERS } from './system-registers.js'

/** The special registers that the chip adds to the core's. */
export const SPR_NAMES: Readonly<Record<string, number>> = {
  ...Object.fromEntries(
    Object.entries({ ...SYSTEM_REGISTERS, ...DEBUG_REGISTERS }).map(([name, { spr }]) => [name, spr]),
  ),
  DPDR,
}

export const RCPU: InstructionSet = powerpcInstructionSet(SPR_NAMES)
