// Tenstorrent's tt-dfd: the Core Logic Analyzer, its compilers and the trace network, alone or on the RISC-V chip.
import { type Context, documentCommands, type Plugin } from '../../stdlib/index.js'
import { DFD_CHIP } from './chip.js'
import { ANALYZER_COMMANDS, DFD_COMMANDS, PROGRAM_COMMANDS, TIMELINE_COMMANDS } from './script/commands.js'
import { Dfd } from './script/dfd.js'
import { SIGNAL_EVENT_COMMANDS } from './sequencer/commands.js'
import { signalEvents } from './sequencer/events.js'

export type { Dfd }

const eventNamed = (name: string) => (context: Context) =>
  documentCommands(signalEvents(context), SIGNAL_EVENT_COMMANDS)[name]

const plugin: Plugin = {
  name: 'tt-dfd',
  chips: [DFD_CHIP],
  objects: { dfd: (context) => new Dfd(context) },
  events: Object.fromEntries(Object.keys(SIGNAL_EVENT_COMMANDS.commands).map((name) => [name, eventNamed(name)])),
  commands: [DFD_COMMANDS, ANALYZER_COMMANDS, PROGRAM_COMMANDS, TIMELINE_COMMANDS, SIGNAL_EVENT_COMMANDS],
}
export default plugin
