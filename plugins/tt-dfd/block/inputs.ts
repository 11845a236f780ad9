import { ResourceError } from '../../../stdlib/index.js'
import { BUS_WIDTH, DebugBus, type Mux, PLAIN_BUS_NAME, type Signal } from '../compile/bus.js'

export const LANE_WIDTH = 16
export const INPUT_LANES = 16
export const MUXES_PER_INSTANCE = 3
/** The last mux has it as its lane 8; here it counts as the lane after the block's inputs. */
export const FINE_TIME: InputSignal = { name: 'FineGrainTime', low: INPUT_LANES * LANE_WIDTH, width: 8 }

const INPUT_BITS = INPUT_LANES * LANE_WIDTH
const HALF = INPUT_BITS / 2

/** Bits of the block's inputs, hw0 to hw15. */
export interface InputSignal {
  readonly name: string
  readonly low: number
  readonly width: number
  readonly summary?: string
}

export const LANE_SIGNALS: readonly InputSignal[] = Array.from({ length: INPUT_LANES }, (_, lane) => ({
  name: `hw${lane}`,
  low: lane * LANE_WIDTH,
  width: LANE_WIDTH,
}))

/** The names that every block has. `debug_signals` is what the muxes pass when every select is 0. */
export const STANDARD_SIGNALS: readonly InputSignal[] = [
  { name: PLAIN_BUS_NAME, low: 0, width: BUS_WIDTH },
  ...LANE_SIGNALS,
]

/** Lays signals on the inputs in order, each on as few lanes as it can be. */
export function placeSignals(widths: Iterable<readonly [string, number]>): InputSignal[] {
  let next = 0
  return [...widths].map(([name, width]) => {
    const room = (unit: number): number => unit - (next % unit)
    if (width > room(LANE_WIDTH)) next += room(LANE_WIDTH) % LANE_WIDTH
    if (width > room(HALF)) next += room(HALF)
    if (next + width > INPUT_BITS) {
      const problem = `There is no room for '${name}': the debug bus has ${INPUT_LANES} lanes of ${LANE_WIDTH} bits.`
      throw new ResourceError('inputs', problem, 'Name the signals that you need in { signals }.')
    }
    next += width
    return { name, low: next - width, width }
  })
}

/** The mux tree of one instance: two muxes of eight lanes each, which feed a third. */
export function busOf(instance: number, named: readonly InputSignal[]): DebugBus {
  const muxes = ['debug_bus_mux_l0_0', 'debug_bus_mux_l0_1', 'debug_bus_mux_l1'].map(
    (name, at): Mux => ({
      name,
      id: MUXES_PER_INSTANCE * instance + at,
      registers: ['CrCsrCdbgmuxsel'],
      laneWidth: LANE_WIDTH,
      stages: 1,
      output: name.replace('debug_bus_mux', 'dbm_out'),
    }),
  )
  const last = muxes[2]
  const onMux = ({ name, low, width }: InputSignal): Signal => ({
    name,
    width,
    mux: muxes[Math.floor(low / HALF)],
    low: low % HALF,
  })
  const signals = [
    ...[0, 1].map((at) => ({ name: muxes[at].output, mux: last, low: at * BUS_WIDTH, width: BUS_WIDTH })),
    { ...FINE_TIME, mux: last, low: 2 * BUS_WIDTH },
    ...LANE_SIGNALS.map((lane) => onMux({ ...lane, name: `${lane.name}.data` })),
    ...[...STANDARD_SIGNALS, ...named].map(onMux),
  ]
  return new DebugBus(muxes, signals, last.output, ' dfd.signals lists them.')
}

/** Sets a signal on the input lanes. The caller has checked that `value` fits. */
export function drive(lanes: Uint16Array, { low, width }: InputSignal, value: number | bigint): void {
  const first = low >> 4
  if (width < LANE_WIDTH) {
    const shift = low & 15
    lanes[first] = (lanes[first] & ~(((1 << width) - 1) << shift)) | (Number(value) << shift)
    return
  }
  for (let done = 0; done < width; done += LANE_WIDTH) {
    const part = typeof value === 'bigint' ? Number((value >> BigInt(done)) & 0xffffn) : (value / 2 ** done) & 0xffff
    const kept = width - done < LANE_WIDTH ? -1 << (width - done) : 0
    lanes[first + (done >> 4)] = (lanes[first + (done >> 4)] & kept) | part
  }
}
