import { ResourceError } from '../../../stdlib/index.js'
import { ACTION_NAMES, LOGICAL_OP, PAIRS_PER_NODE } from '../cla/codes.js'
import { CLA, type ClaRegister, LANE_DELAY, MUX_MODE, MUX_SELECT, PAIR, packFields } from '../cla/registers.js'
import { Allocator, type Setting } from './allocate.js'
import type { DebugBus, Signal } from './bus.js'
import { type Design, type DesignPair, located, signalsIn } from './design.js'
import { type Demand, type MuxSetting, type Routes, route } from './routing.js'

export interface MuxWrite extends MuxSetting, Setting {}

/** A design as register values. A register that is left out is 0. */
export interface Compiled {
  readonly design: Design
  readonly settings: ReadonlyMap<ClaRegister, Setting>
  readonly muxWrites: readonly MuxWrite[]
  /** What each node's events take. */
  readonly resources: readonly (readonly string[])[]
}

/** Signals to route for the trace's sake. */
export interface Observed {
  readonly required: readonly Signal[]
  /** Each is routed if lanes are left. */
  readonly spare: readonly Signal[]
}

function demandsOf({ events, snapshots = [], where, muxRegister }: DesignPair): Demand[] {
  return [
    ...events.flatMap((event) => signalsIn(event.detector).map((signal) => ({ signal, ...event, muxRegister }))),
    ...snapshots.map((signal) => ({ signal, where, muxRegister })),
  ]
}

function routeAll(bus: DebugBus, design: Design, { required, spare }: Observed): Routes {
  const observed = (signal: Signal): Demand => ({ signal, where: 'dfd.observe' })
  const demands = [...required.map(observed), ...design.nodes.flatMap(({ pairs }) => pairs.flatMap(demandsOf))]
  let routes = route(bus, demands)
  for (const signal of spare) {
    try {
      routes = route(bus, [...demands, observed(signal)])
      demands.push(observed(signal))
    } catch (error) {
      if (!(error instanceof ResourceError)) throw error
    }
  }
  return routes
}

const numbered = (prefix: string, values: readonly number[], suffix = ''): Record<string, number> =>
  Object.fromEntries(values.map((value, at) => [`${prefix}${at}${suffix}`, value]))

function pairSetting(design: Design, pair: DesignPair, codes: readonly number[]): Setting {
  const { name, table, actions, custom, next } = pair
  const enables = custom.map(() => 1)
  const value = packFields(PAIR, {
    DestNode: next,
    LogicalOp: LOGICAL_OP.table,
    Udf: table,
    ...numbered('EventType', codes),
    ...numbered('Action', actions),
    ...numbered('CustomAction', custom),
    ...numbered('CustomAction', enables, 'Enable'),
  })
  const effects = [
    ...actions.map((code) => ACTION_NAMES[code] ?? `action ${code}`),
    ...custom.map((line) => `custom ${line}`),
    `to ${design.nodes[next]?.name ?? `node ${next}`}`,
  ]
  return { value, meaning: `${name} → ${effects.join(', ')}` }
}

function muxWrite(setting: MuxSetting): MuxWrite {
  const { mux, lanes } = setting
  const selects = lanes.map((lane) => Math.max(0, lane - lanes.length + 1))
  const value = packFields(MUX_SELECT, { Dbmmode: MUX_MODE.run, Dbmid: mux.id, ...numbered('Muxselseg', selects) })
  return { ...setting, value, meaning: `${mux.name} passes lanes ${lanes.join(', ')}` }
}

/** Throws a ResourceError, which begins with the place of the event at fault, for what does not fit. */
export function compile(bus: DebugBus, design: Design, observed: Observed = { required: [], spare: [] }): Compiled {
  const routes = routeAll(bus, design, observed)
  const allocator = new Allocator(design.counters)
  const { settings } = allocator
  const resources: string[][] = []
  for (const node of design.order) {
    const used = design.nodes[node].pairs.flatMap((pair, at) => {
      const events = pair.events.map((event) =>
        located(event.where, () => allocator.allocate(event, (signal) => routes.bitsOf(signal, pair.muxRegister))),
      )
      const codes = events.map(({ code }) => code)
      settings.set(CLA.pairs[node * PAIRS_PER_NODE + at], pairSetting(design, pair, codes))
      return events.flatMap(({ resource }) => resource ?? [])
    })
    resources[node] = [...new Set(used)]
  }
  const delays = packFields(LANE_DELAY, numbered('Muxselseg', routes.delays))
  if (delays !== 0n) settings.set(CLA.laneDelay, { value: delays, meaning: `lane delays ${routes.delays.join(', ')}` })
  return { design, settings, muxWrites: routes.settings.map(muxWrite), resources }
}
