// The ETM at register level, and the replay target that feeds it.
import type { Plugin } from '../../stdlib/index.js'
import { ETM_COMMANDS, REPLAY_COMMANDS, REPLAY_TARGET_COMMANDS } from './commands.js'
import { REPLAY_CHIP } from './replay/chip.js'
import { Replay } from './replay/replay.js'

const plugin: Plugin = {
  name: 'etm-model',
  chips: [REPLAY_CHIP],
  objects: { replay: (context) => new Replay(context) },
  commands: [REPLAY_COMMANDS, REPLAY_TARGET_COMMANDS, ETM_COMMANDS],
}
export default plugin
