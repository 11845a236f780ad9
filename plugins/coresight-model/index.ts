// Register-level models of CoreSight components, for scripts to wire together.
import type { Plugin } from '../../stdlib/index.js'
import { COMPONENT_COMMANDS, CTM_COMMANDS, PIN_COMMANDS, ROM_COMMANDS } from './commands/component.js'
import { CORESIGHT_COMMANDS } from './commands/coresight.js'
import { DAP_COMMANDS } from './commands/dap.js'
import { PMU_COMMANDS } from './commands/pmu.js'
import { TRACE_COMMAND_GROUPS } from './commands/trace.js'
import { CoreSight } from './coresight.js'

export { BANK, Component, STATE } from './bus/component.js'
export { constant, type RegisterBank, type RegisterSpec, series } from './bus/register-bank.js'
export { RomTable } from './bus/rom-table.js'
export { ClockDomain } from './clock-domain.js'
export { connectCommand } from './commands/trace.js'
export { Dap } from './dap/dap.js'
export { AtbOutput, NOTHING, withId } from './trace/atb.js'
export { Etb } from './trace/etb.js'
export { Itm } from './trace/itm.js'
export { Funnel, Replicator } from './trace/links.js'
export { PORT_CAPACITY, PortRecording } from './trace/recording.js'
export { FRAME_SYNC, Tpiu, type TracePort } from './trace/tpiu.js'
export { Cti } from './trigger/cross-trigger.js'
export { onRise, Pin } from './trigger/pin.js'

const plugin: Plugin = {
  name: 'coresight-model',
  objects: { coresight: (context) => new CoreSight(context) },
  commands: [
    CORESIGHT_COMMANDS,
    COMPONENT_COMMANDS,
    PIN_COMMANDS,
    ...TRACE_COMMAND_GROUPS,
    CTM_COMMANDS,
    ROM_COMMANDS,
    DAP_COMMANDS,
    PMU_COMMANDS,
  ],
}
export default plugin
