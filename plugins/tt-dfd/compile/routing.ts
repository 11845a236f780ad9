import { ResourceError, TrsError } from '../../../stdlib/index.js'
import { BUS_WIDTH, type DebugBus, type Mux, type Signal } from './bus.js'

/** A signal that must reach the CLA. */
export interface Demand {
  readonly signal: Signal
  readonly where: string
  readonly muxRegister?: string
}

export interface MuxSetting {
  readonly mux: Mux
  readonly register: string
  /** The input lane that each output lane passes. */
  readonly lanes: readonly number[]
}

export interface Routes {
  readonly settings: readonly MuxSetting[]
  /** Clocks of delay for each byte lane, so that all signals arrive together. */
  readonly delays: readonly number[]
  /** The CLA's bit for each bit of a demanded signal, the least significant first. */
  bitsOf(signal: Signal, muxRegister: string | undefined): readonly number[]
}

/** A demand on its way: the mux that it is about to pass, and its bits there. */
interface Journey extends Demand {
  mux: Mux | undefined
  register: string | undefined
  bits: number[]
  clocks: number
}

const LONGEST_DELAY = 3
const LARGEST_SELECT = 63

/** A lower input lane can pass only to the output lane of its own number; an upper one, to any. */
function chooseLanes(mux: Mux, journeys: readonly Journey[]): number[] {
  const outputs = BUS_WIDTH / mux.laneWidth
  const needed = new Set<number>()
  for (const [at, { bits, where, signal }] of journeys.entries()) {
    for (const bit of bits) needed.add(Math.floor(bit / mux.laneWidth))
    if (Math.max(...needed) >= outputs + LARGEST_SELECT) {
      throw new TrsError(`${where}: '${signal.name}' is on a lane that ${mux.name} cannot select.`)
    }
    if (needed.size <= outputs) continue
    const others = [...new Set(journeys.slice(0, at).map((journey) => `'${journey.signal.name}'`))].join(', ')
    throw new ResourceError(
      'mux lanes',
      `${where}: '${signal.name}' needs more lanes than are left: ${mux.name} passes ${outputs} of ${mux.laneWidth} bits.`,
      others ? `Drop one of ${others}, or use fewer of its bits.` : 'Use fewer of its bits.',
    )
  }
  const upper = [...needed].filter((lane) => lane >= outputs).sort((a, b) => a - b)
  return Array.from({ length: outputs }, (_, lane) => (needed.has(lane) ? lane : (upper.shift() ?? lane)))
}

/** How many muxes follow this one. */
function depthOf(bus: DebugBus, mux: Mux): number {
  let depth = 0
  for (let next = bus.after(mux); next; next = bus.after(next.mux)) {
    if (++depth > bus.muxes.length) throw new TrsError(`The output of ${mux.name} runs in a circle.`)
  }
  return depth
}

function begin(demand: Demand): Journey {
  const { signal, where, muxRegister } = demand
  const { mux, low, width } = signal
  if (muxRegister !== undefined && mux.registers.length > 0 && !mux.registers.includes(muxRegister)) {
    throw new TrsError(`${where}: ${mux.name} has no register '${muxRegister}'. It has ${mux.registers.join(', ')}.`)
  }
  const register = mux.registers.length > 0 ? (muxRegister ?? mux.registers[0]) : undefined
  return { ...demand, mux, register, bits: Array.from({ length: width }, (_, bit) => low + bit), clocks: 0 }
}

function pass(bus: DebugBus, mux: Mux, lanes: readonly number[], journey: Journey): void {
  const next = bus.after(mux)
  const { laneWidth } = mux
  const output = (bit: number): number => lanes.indexOf(Math.floor(bit / laneWidth)) * laneWidth + (bit % laneWidth)
  journey.bits = journey.bits.map((bit) => (next?.low ?? 0) + output(bit))
  journey.clocks += mux.stages
  journey.mux = next?.mux
  journey.register = next?.mux.registers[0]
}

function laneDelays(journeys: readonly Journey[]): number[] {
  const latest = Math.max(0, ...journeys.map(({ clocks }) => clocks))
  const delays: (number | undefined)[] = Array(BUS_WIDTH / 8).fill(undefined)
  for (const { bits, clocks, signal, where } of journeys) {
    const delay = latest - clocks
    const early = `${where}: '${signal.name}' arrives ${delay} clocks before another signal`
    if (delay > LONGEST_DELAY) throw new ResourceError('lane delay', `${early}.`, 'A lane can wait 3 at most.')
    for (const bit of bits) {
      if ((delays[bit >> 3] ?? delay) !== delay) {
        throw new TrsError(`${where}: '${signal.name}' shares a byte lane with a signal of another latency.`)
      }
      delays[bit >> 3] = delay
    }
  }
  return delays.map((delay) => delay ?? 0)
}

/** Chooses every mux's lanes so that all demands reach the CLA in the same clock. */
export function route(bus: DebugBus, demands: readonly Demand[]): Routes {
  const journeys = demands.map(begin)
  const settings: MuxSetting[] = []
  for (const mux of bus.muxes.toSorted((a, b) => depthOf(bus, b) - depthOf(bus, a))) {
    const [first, ...others] = journeys.filter((journey) => journey.mux === mux)
    const stray = bus.after(mux) && others.find(({ register }) => register !== first.register)
    if (stray) throw new TrsError(`${stray.where}: ${mux.name} feeds another mux, so one register must route it.`)
    for (const register of mux.registers.length > 0 ? mux.registers : [undefined]) {
      const passing = journeys.filter((journey) => journey.mux === mux && journey.register === register)
      const lanes = chooseLanes(mux, passing)
      for (const journey of passing) pass(bus, mux, lanes, journey)
      if (register !== undefined) settings.push({ mux, register, lanes })
    }
  }
  return {
    settings: bus.muxes.flatMap((mux) => settings.filter((setting) => setting.mux === mux)),
    delays: laneDelays(journeys),
    bitsOf: (signal, muxRegister) =>
      journeys.find((journey) => journey.signal === signal && journey.muxRegister === muxRegister)?.bits ?? [],
  }
}
