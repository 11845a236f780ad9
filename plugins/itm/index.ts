import type { Plugin } from '../../stdlib/index.js'
import { SWO_COMMANDS } from './commands.js'
import { ITM_PROTOCOL } from './protocol.js'
import { Swo } from './swo-object.js'

const plugin: Plugin = {
  name: 'itm',
  protocols: [ITM_PROTOCOL],
  objects: { swo: (context) => new Swo(context) },
  commands: [SWO_COMMANDS],
}
export default plugin
