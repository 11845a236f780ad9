import { COVERAGE_COMMANDS } from './analysis/commands.js'
import { CAPTURE_COMMANDS, PROBE_COMMANDS } from './capture/commands.js'
import { Probe } from './capture/probe.js'
import type { Context } from './context.js'
import type { Host } from './core/host.js'
import { DECODER_COMMANDS } from './decode/commands.js'
import { Decoder } from './decode/decoder.js'
import type { CommandGroup } from './help/records.js'
import type { LazyPlugin, Plugin } from './plugin.js'
import { Registry } from './registry.js'
import { assert } from './script/assert.js'
import { FILES_COMMANDS, FUNCTION_COMMANDS } from './script/commands.js'
import { Files } from './script/files.js'
import { type ScriptFunctions, scriptFunctions } from './script/functions.js'
import { ON_COMMANDS, PROGRAM_COMMANDS, SEQUENCER_COMMANDS } from './sequencer/commands.js'
import { On } from './sequencer/on.js'
import { Sequencer } from './sequencer/sequencer.js'
import { Board } from './target/board.js'
import { BREAKPOINTS_COMMANDS, TARGET_COMMANDS } from './target/commands.js'
import { MEMORY_COMMANDS } from './target/memory-commands.js'
import { Target } from './target/target.js'
import { TRACE_COMMANDS } from './trace/commands.js'

const CORE_COMMANDS: readonly CommandGroup[] = [
  TARGET_COMMANDS,
  BREAKPOINTS_COMMANDS,
  MEMORY_COMMANDS,
  SEQUENCER_COMMANDS,
  ON_COMMANDS,
  PROGRAM_COMMANDS,
  PROBE_COMMANDS,
  CAPTURE_COMMANDS,
  DECODER_COMMANDS,
  TRACE_COMMANDS,
  COVERAGE_COMMANDS,
  FUNCTION_COMMANDS,
  FILES_COMMANDS,
]

/** What a script has in scope. Plugins add objects of their own. */
export interface ScriptGlobals extends ScriptFunctions {
  readonly target: Target
  readonly sequencer: Sequencer
  readonly probe: Probe
  readonly decoder: Decoder
  readonly on: On
  readonly files: Files
  readonly assert: typeof assert
  readonly [pluginObject: string]: unknown
}

export function allCommands(registry: Registry): CommandGroup[] {
  return [...CORE_COMMANDS, ...registry.commands()]
}

export function createContext(host: Host, plugins: readonly (Plugin | LazyPlugin)[]): Context {
  const registry = new Registry()
  for (const plugin of plugins) registry.add(plugin)
  return { host, registry, board: new Board(host) }
}

export function createGlobals(context: Context): ScriptGlobals {
  const { host, registry } = context
  const globals = Object.assign(
    scriptFunctions(context, () => allCommands(registry)),
    {
      target: new Target(context),
      sequencer: new Sequencer(context),
      probe: new Probe(context),
      decoder: new Decoder(context),
      on: new On(context),
      files: new Files(host),
      assert,
    },
  )
  for (const name of registry.names('object')) {
    let made: unknown
    const get = (): unknown => {
      made ??= registry.object(name, context)
      return made
    }
    Object.defineProperty(globals, name, { get, enumerable: true, configurable: true })
  }
  return globals as ScriptGlobals
}
