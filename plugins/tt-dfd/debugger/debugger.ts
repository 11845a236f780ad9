import { type Context, grouped, type Halt, type Machine, TrsError, withFields } from '../../../stdlib/index.js'
import { CONTROL as DST_CONTROL, FEATURES, IMPLEMENTATION, SYNC_MODE } from '../../dst/index.js'
import { Block, type BlockOptions } from '../block/block.js'
import type { Instance } from '../block/instance.js'
import { ACTION, PAIRS_PER_NODE } from '../cla/codes.js'
import { CLA, CONTROL, packFields } from '../cla/registers.js'
import { type Compiled, compile } from '../compile/compile.js'
import type { Design } from '../compile/design.js'
import { DstRecorder } from './recorder.js'

/** What drives the block's inputs. */
export interface Driver {
  /** Signals that are traced if the program leaves lanes for them, the most wanted first. */
  readonly spareSignals: readonly string[]
  /** Sets the inputs to what they show while the target is halted. */
  rest(block: Block): void
}

/** A stop that a listener asked for. */
export const PAUSE: Halt = { reason: 'watchpoint' }

const NO_PROGRAM: Design = { nodes: [], order: [], counters: [] }
/** The muxes and the lane delay, with a clock for the detectors. */
const FILLING_CLOCKS = 8
const MUX_CLOCKS = 3
const START_UP = { Active: 1, InstTriggerEnable: 1, SyncMode: SYNC_MODE.stream }

/** Programs a tt-dfd block as a debugger would, and remembers what it meant. */
export class DfdDebugger {
  block: Block
  /** By instance: the program, and the signals that DST must be given. */
  programs: (Compiled | undefined)[] = []
  readonly observed: (readonly string[])[] = []
  readonly recorder = new DstRecorder(() => this.block)
  readonly #driver: Driver

  constructor(options: BlockOptions, driver: Driver) {
    this.block = new Block(options)
    this.#driver = driver
  }

  /** Why the clocks are halted, if they are. */
  get halt(): Halt | undefined {
    const instance = this.block.halter
    if (!instance) return undefined
    const who = this.block.instances.length > 1 ? `CLA ${instance.index}` : 'The CLA'
    const halters = instance.log.firings
      .slice(-3)
      .flatMap(({ clock, pairs }) => pairsIn(pairs).map((pair) => ({ clock, pair })))
    const cause = halters.find(({ pair }) => instance.cla.pairDoes(pair, ACTION.halt))
    const why = cause && `: ${this.pairName(instance, cause.pair)} fired in clock ${grouped(cause.clock)}`
    return { reason: 'watchpoint', detail: `${who} halted the clocks${why ?? ''}.` }
  }

  /** What a run that starts now ends with at once. */
  get standingHalt(): Halt | undefined {
    const { halt } = this
    return halt && { ...halt, detail: `${halt.detail} They stay halted until dfd.reset() or target.reset().` }
  }

  /** A reset of the block, and then the start-up script. Returns its steps in words. */
  reset(): string[] {
    const { miswiresSnapshots } = this.block.instances[0].cla
    this.block = new Block(this.block.options)
    this.programs = []
    this.recorder.forget()
    for (const instance of this.block.instances) {
      const { cla, dst, index } = instance
      cla.miswiresSnapshots = miswiresSnapshots
      dst.write('Trdstcontrol', withFields(dst.read('Trdstcontrol'), DST_CONTROL, START_UP))
      dst.write('Trdstimpl', withFields(dst.read('Trdstimpl'), IMPLEMENTATION, { StreamLength: 0 }))
      dst.write('Trdstinstfeatures', withFields(dst.read('Trdstinstfeatures'), FEATURES, { SrcId: index }))
      this.#route(instance, this.compile(instance, NO_PROGRAM))
    }
    for (const component of [this.block.sink, this.block.funnel]) component.write32(0, 1)
    return ['Debug muxes on.', "DST active, with the instance's number as its source and a whole bus every 32 frames."]
  }

  nodeName({ index }: Instance, node: number): string {
    return this.programs[index]?.design.nodes[node]?.name ?? `node ${node}`
  }

  namesOf(instance: Instance, pair: number): { node: string; pair: string } {
    const [node, at] = [Math.floor(pair / PAIRS_PER_NODE), pair % PAIRS_PER_NODE]
    const name = this.programs[instance.index]?.design.nodes[node]?.pairs[at]?.name ?? `pair ${at}`
    return { node: this.nodeName(instance, node), pair: name }
  }

  pairName(instance: Instance, index: number): string {
    const { node, pair } = this.namesOf(instance, index)
    return `'${pair}' of ${node}`
  }

  compile({ bus, index }: Instance, design: Design, observed = this.observed[index] ?? []): Compiled {
    const find = (name: string) => bus.find(name)
    return compile(bus, design, { required: observed.map(find), spare: this.#driver.spareSignals.map(find) })
  }

  /** Makes the muxes pass these signals too. A loaded program is compiled around them, and starts again. */
  observe(instance: Instance, signals: readonly string[]): void {
    const design = this.programs[instance.index]?.design
    const compiled = this.compile(instance, design ?? NO_PROGRAM, signals)
    this.observed[instance.index] = signals
    if (design) this.load(instance, compiled)
    else this.#route(instance, compiled)
  }

  /** Resets the CLA, writes the program and enables it. */
  load(instance: Instance, compiled: Compiled): void {
    const { block } = this
    this.unload(instance)
    const { cla } = instance
    const control = (fields: { [K in keyof typeof CONTROL]?: number }): void =>
      instance.write(CLA.control, packFields(CONTROL, fields, cla.read(CLA.control)))
    for (const [register, { value }] of compiled.settings) instance.write(register, value)
    if (block.ring.loopDelay !== undefined) control({ ClaChainLoopDelay: block.ring.loopDelay })
    control({ EnableCla: 1 })
    this.#route(instance, compiled)
    control({ EnableEap: 1 })
    this.programs[instance.index] = compiled
  }

  unload(instance: Instance): void {
    instance.resetCla()
    this.programs[instance.index] = undefined
  }

  /** For a block whose clock has not run along with the target's. */
  fillPipelines(): void {
    for (const instance of this.block.instances) this.#fill(instance)
  }

  #route(instance: Instance, { muxWrites, settings }: Compiled): void {
    for (const { value } of muxWrites) instance.write(CLA.muxSelect, value)
    instance.write(CLA.laneDelay, settings.get(CLA.laneDelay)?.value ?? 0n)
    this.#fill(instance)
  }

  /** Programming takes a debugger many clocks, in which the halted target's signals fill the pipeline. */
  #fill(instance: Instance): void {
    const { block } = this
    const { cla } = instance
    this.#driver.rest(block)
    cla.blindClocks = FILLING_CLOCKS
    for (let clock = 0; clock < FILLING_CLOCKS; clock++) instance.clockCla(block.inputs, 0, block.time)
    // Those signals are not the target's doing, so the pairs wait until they have passed.
    cla.blindClocks = cla.enabled ? 1 + (block.options.hasHart ? MUX_CLOCKS : 0) : 0
  }
}

/** The indexes of the bits that are set. */
export const pairsIn = (bits: number): number[] => [...CLA.pairs.keys()].filter((pair) => (bits >> pair) & 1)

/** A machine that has a tt-dfd block. */
export interface DfdMachine extends Machine {
  readonly dfd: DfdDebugger
  /** With a hart: how many instructions its encoder had traced when the probe was armed, and has now. */
  readonly traced?: { readonly atArm: number; readonly now: number }
}

export function findDebugger({ board }: Context): DfdDebugger | undefined {
  const found = (board.attached?.machine as Partial<DfdMachine> | undefined)?.dfd
  return found instanceof DfdDebugger ? found : undefined
}

export function debuggerOf(context: Context): DfdDebugger {
  const found = findDebugger(context)
  if (found) return found
  throw new TrsError(
    "This needs a target with a CLA. Load RISC-V firmware with target.load(path, { chip: 'tt-dfd' }), " +
      'or play signals with dfd.play(source).',
  )
}
