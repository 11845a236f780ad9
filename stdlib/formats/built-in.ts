import type { Format } from './format.js'
import { LIST } from './list.js'
import { PCS } from './pcs.js'
import { PACKETS, STATS } from './summary.js'

export const BUILT_IN_FORMATS: readonly Format[] = [LIST, PCS, PACKETS, STATS]
