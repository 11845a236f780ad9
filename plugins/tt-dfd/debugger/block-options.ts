import { type Options, TrsError } from '../../../stdlib/index.js'
import { BLOCKS_PER_CHANNEL, CHANNELS } from '../block/network.js'

const MOST_INSTANCES = CHANNELS * BLOCKS_PER_CHANNEL
const KILOBYTE = 1024
const LARGEST_RAM = 64 * KILOBYTE * KILOBYTE

/** What the hardware fixes when it is built. */
export interface BuildOptions {
  instances?: number
  dstRam?: number
}

export const BUILD_OPTIONS: Options = {
  instances: { type: 'count', summary: `How many CLAs, each with its muxes and DST: 1 to ${MOST_INSTANCES}.` },
  dstRam: { type: 'count', summary: 'Bytes in the DST RAM sink: whole kilobytes, up to 64 MB; 16,384 by default.' },
}

export function readBuildOptions({ instances = 1, dstRam = 16 * KILOBYTE }: BuildOptions): {
  instances: number
  ram: number
} {
  if (instances < 1 || instances > MOST_INSTANCES) throw new TrsError(`'instances' must be 1 to ${MOST_INSTANCES}.`)
  if (dstRam < KILOBYTE || dstRam > LARGEST_RAM || dstRam % KILOBYTE !== 0) {
    throw new TrsError(`'dstRam' must be a multiple of ${KILOBYTE}, up to ${LARGEST_RAM}.`)
  }
  return { instances, ram: dstRam }
}
