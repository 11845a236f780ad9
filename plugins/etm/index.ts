import type { Plugin } from '../../stdlib/index.js'
import { traceProtocol } from './protocol.js'

const plugin: Plugin = {
  name: 'etm',
  protocols: [
    traceProtocol('etm', 'Arm ETM trace, versions 1 to 3.5, with data trace'),
    traceProtocol('ptm', 'Arm Program Flow Trace from a PTM, versions 1.0 and 1.1'),
  ],
}
export default plugin
