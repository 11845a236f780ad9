import type { Plugin } from '../../stdlib/index.js'
import { ETM_PROTOCOL, PTM_PROTOCOL } from './protocol.js'

const plugin: Plugin = { name: 'etm', protocols: [ETM_PROTOCOL, PTM_PROTOCOL] }
export default plugin
