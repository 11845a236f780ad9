import {
  type Context,
  DISPLAY,
  didYouMean,
  documentCommands,
  grouped,
  hex,
  indented,
  Probe,
  type RegisterFile,
  registerFile,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
  tableLines,
  toAddress,
} from '../../../stdlib/index.js'
import { joinHalves, levelOf } from '../../dst/index.js'
import type { Instance } from '../block/instance.js'
import { ACTION, PAIRS_PER_NODE } from '../cla/codes.js'
import { CLA } from '../cla/registers.js'
import { readYamlProgram } from '../compile/yaml-program.js'
import { type DfdDebugger, debuggerOf, pairsIn } from '../debugger/debugger.js'
import { blockRegisters } from '../debugger/register-map.js'
import { ANALYZER_COMMANDS } from './commands.js'
import { ClaProgram, programSource } from './program.js'

export type Levels = Record<string, number | bigint>

export interface LoggedFiring {
  readonly clock: number
  readonly clocks: number
  readonly node: string
  readonly pair: string
  readonly bus: bigint
}

const ALL_PAIRS = 0xffffn

function levelsOf({ layout }: Instance, bus: bigint): Levels {
  return Object.fromEntries(layout.map((signal) => [signal.name, toAddress(levelOf(signal, bus, 0xff) ?? 0n)]))
}

const levelsText = (levels: Levels): string =>
  Object.entries(levels)
    .map(([name, level]) => `${name}=${level < 10 ? level : hex(level, 1)}`)
    .join(' ')

/** One CLA of the target, with its muxes and DST encoder. */
export class Analyzer extends ScriptObject {
  readonly #context: Context
  readonly #index: number

  constructor(context: Context, index: number) {
    super()
    this.#context = context
    this.#index = index
  }

  get #dfd(): DfdDebugger {
    return debuggerOf(this.#context)
  }

  get #instance(): Instance {
    const { instances } = this.#dfd.block
    if (this.#index < instances.length) return instances[this.#index]
    throw new TrsError(
      `The target has no instance ${this.#index}. Load or play it with { instances: ${this.#index + 1} }.`,
    )
  }

  get reg(): RegisterFile {
    const dfd = this.#dfd
    return registerFile(
      'tt-dfd',
      blockRegisters(() => dfd.block, this.#instance.index),
    )
  }

  get node(): string {
    return this.#dfd.nodeName(this.#instance, this.#instance.cla.node)
  }

  get counters(): number[] {
    return this.#instance.cla.counters.map(({ count }) => count)
  }

  get bus(): Levels {
    const { low, high } = this.#instance.cla.bus
    return levelsOf(this.#instance, joinHalves(low, high))
  }

  get pins(): Record<string, number | boolean> {
    const { actions, haltsGlobal, haltsLocal, interrupts, crossOut, custom } = this.#instance.cla
    const does = (action: number): boolean => ((actions >> action) & 1) === 1
    return {
      ...{ halt: haltsGlobal, haltLocal: haltsLocal, interrupt: interrupts, gpio: does(ACTION.gpio) },
      ...{ start: does(ACTION.start), stop: does(ACTION.stop), pulse: does(ACTION.pulse) },
      ...{ crossTrigger: crossOut, custom },
    }
  }

  get log(): LoggedFiring[] {
    return this.#instance.log.firings.flatMap(({ clock, clocks, pairs, bus }) =>
      pairsIn(pairs).map((pair) => ({ clock, clocks, ...this.#dfd.namesOf(this.#instance, pair), bus })),
    )
  }

  load(program: string): ClaProgram {
    const { host } = this.#context
    const instance = this.#instance
    const { name, text } = programSource(host, program)
    const compiled = this.#dfd.compile(instance, readYamlProgram(name, text, instance.bus))
    this.#dfd.load(instance, compiled)
    const probe = new Probe(this.#context)
    if (!probe.armed) probe.arm()
    return new ClaProgram(host, compiled)
  }

  observe(...signals: string[]): void {
    this.#dfd.observe(this.#instance, signals)
  }

  snapshot(node: string | number, pair: string | number): Levels {
    const instance = this.#instance
    const nodes = this.#dfd.programs[instance.index]?.design.nodes ?? []
    const indexOf = (given: string | number, what: string, named: readonly { name: string }[]): number => {
      const names = named.map(({ name }) => name)
      const index = typeof given === 'number' ? given : names.indexOf(given)
      if ([0, 1, 2, 3].includes(index)) return index
      throw new TrsError(`There is no ${what} '${given}'.${didYouMean(String(given), names)}`)
    }
    const nodeIndex = indexOf(node, 'node', nodes)
    const index = nodeIndex * PAIRS_PER_NODE + indexOf(pair, 'pair', nodes[nodeIndex]?.pairs ?? [])
    return levelsOf(instance, instance.cla.read(CLA.snapshots[index]))
  }

  acknowledge(): void {
    this.#instance.write(CLA.status, ALL_PAIRS << 32n)
  }

  reset(): void {
    this.#dfd.unload(this.#instance)
  }

  get [SCRIPT_NAME](): string {
    return `dfd.instance(${this.#index})`
  }

  [DISPLAY](): string {
    const [dfd, instance] = [this.#dfd, this.#instance]
    const { cla } = instance
    const counterNames = dfd.programs[instance.index]?.design.counters ?? []
    const counters = cla.counters.flatMap(({ count, running }, at) =>
      count > 0 || at < counterNames.length
        ? [`${counterNames[at]?.name ?? `counter ${at}`} = ${grouped(count)}${running ? ', running' : ''}`]
        : [],
    )
    const pins = Object.entries(this.pins).flatMap(([name, on]) =>
      on === true ? name : on ? `${name}=${hex(on, 1)}` : [],
    )
    const rows = [
      ['Bus', levelsText(this.bus)],
      ['Counters', counters.join('; ')],
      ['Pins', pins.join(' ')],
      ...pairsIn(cla.status).map((pair, at) => [at === 0 ? 'Fired' : '', dfd.pairName(instance, pair)]),
      ['DST', instance.isTracing ? 'tracing' : 'not tracing'],
    ]
    const state = dfd.block.halter === instance ? ', has halted the clocks' : cla.enabled ? '' : ', off'
    const head = `CLA ${instance.index} in ${this.node}${state}`
    return [head, ...indented(tableLines(rows.filter(([, text]) => text !== '')))].join('\n')
  }
}

documentCommands(Analyzer.prototype, ANALYZER_COMMANDS)
