import type { Plugin } from '../stdlib/index.js'
import mpc555 from './mpc555/index.js'

export * from '../stdlib/index.js'

export const BUILT_IN_PLUGINS: readonly Plugin[] = [mpc555]
