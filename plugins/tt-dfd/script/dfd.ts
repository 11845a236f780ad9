import {
  Capture,
  type Context,
  DISPLAY,
  documentCommands,
  Image,
  SCRIPT_NAME,
  TrsError,
} from '../../../stdlib/index.js'
import { LANE_SIGNALS, LANE_WIDTH } from '../block/inputs.js'
import { plainBus } from '../compile/bus.js'
import { readBusFile } from '../compile/bus-file.js'
import { compile } from '../compile/compile.js'
import { readYamlProgram } from '../compile/yaml-program.js'
import type { BuildOptions } from '../debugger/block-options.js'
import { debuggerOf, findDebugger } from '../debugger/debugger.js'
import type { DstSettings } from '../debugger/recorder.js'
import { generatorStimulus } from '../inputs/generator.js'
import { type RecordingOptions, recordingStimulus } from '../inputs/recording.js'
import { SignalPlayer } from '../player.js'
import { Analyzer } from './analyzer.js'
import { DFD_COMMANDS } from './commands.js'
import { ClaProgram, programSource, readTextFile } from './program.js'
import { type Timeline, timelineOf } from './timeline.js'

export interface SignalRow {
  readonly name: string
  readonly width: number
  readonly lane: string
  readonly summary?: string
}

/** `dfd`: the target's tt-dfd block. It stands for instance 0 too. */
export class Dfd extends Analyzer {
  readonly #context: Context

  constructor(context: Context) {
    super(context, 0)
    this.#context = context
  }

  get signals(): SignalRow[] {
    const { signals } = debuggerOf(this.#context).block.options
    return (signals.length > 0 ? signals : LANE_SIGNALS).map(({ name, width, low, summary }) => ({
      ...{ name, width, lane: `hw${Math.floor(low / LANE_WIDTH)}` },
      ...(summary && { summary }),
    }))
  }

  get capture(): Capture {
    const data = debuggerOf(this.#context).recorder.capture()
    if (!data) throw new TrsError('DST has no capture. Call probe.arm() or dfd.load(), then run the target.')
    return new Capture(this.#context, data)
  }

  get snapshotErratum(): boolean {
    return debuggerOf(this.#context).block.instances[0].cla.miswiresSnapshots
  }

  set snapshotErratum(on: boolean) {
    if (typeof on !== 'boolean') throw new TrsError('dfd.snapshotErratum must be true or false.')
    for (const { cla } of debuggerOf(this.#context).block.instances) cla.miswiresSnapshots = on
  }

  play(source: unknown, options: RecordingOptions & BuildOptions = {}): this {
    const { host, board } = this.#context
    const isFile = typeof source === 'string'
    if (!isFile && (options.clock !== undefined || options.period !== undefined)) {
      throw new TrsError("'clock' and 'period' are for a file. A script gives a step for each clock.")
    }
    const stimulus = isFile ? recordingStimulus(host, source, options) : generatorStimulus(source, options.signals)
    board.attach('signal player', new SignalPlayer(stimulus, options), Image.EMPTY)
    return this
  }

  compile(program: string, options: { bus?: string } = {}): ClaProgram {
    const { host } = this.#context
    const { name, text } = programSource(host, program)
    const bus =
      options.bus === undefined
        ? (findDebugger(this.#context)?.block.instances[0].bus ?? plainBus())
        : readBusFile(options.bus, readTextFile(host, options.bus))
    return new ClaProgram(host, compile(bus, readYamlProgram(name, text, bus)))
  }

  configure(settings: DstSettings = {}): void {
    debuggerOf(this.#context).recorder.configure(settings)
  }

  instance(index: number): Analyzer {
    const { length } = debuggerOf(this.#context).block.instances
    if (index >= length)
      throw new TrsError(`There is no instance ${index}. Load or play with { instances: ${index + 1} }.`)
    return new Analyzer(this.#context, index)
  }

  timeline(options: { signals?: readonly string[] } = {}): Timeline {
    return timelineOf(this.#context, this.capture, options.signals)
  }

  override get [SCRIPT_NAME](): string {
    return 'dfd'
  }

  override [DISPLAY](): string {
    if (findDebugger(this.#context)) return super[DISPLAY]()
    return "dfd: no target has a CLA. Try target.load('wfi-hang.elf', { chip: 'tt-dfd' }), or dfd.play(signals)."
  }
}

documentCommands(Dfd.prototype, DFD_COMMANDS)
