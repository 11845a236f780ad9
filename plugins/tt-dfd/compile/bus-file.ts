import { messageOf, TrsError } from '../../../stdlib/index.js'
import { BUS_WIDTH, DebugBus, type Mux, type Signal } from './bus.js'

type Json = Readonly<Record<string, unknown>>

const DEEPEST_STRUCT = 64
const MOST_MUXES = 64

/** Reads the JSON bus description that tt-dfd's documentation generator writes. */
export function readBusFile(path: string, text: string): DebugBus {
  const fail = (problem: string): never => {
    throw new TrsError(`${path} is not a debug bus description: ${problem}.`)
  }
  const object = (value: unknown, what: string): Json =>
    typeof value === 'object' && value !== null ? (value as Json) : fail(`${what} is missing`)
  const name = (owner: Json, key: string): string =>
    typeof owner[key] === 'string' && owner[key].trim() !== '' ? owner[key].trim() : fail(`'${key}' is missing`)
  const whole = (owner: Json, key: string, least: number, most: number, otherwise?: number): number => {
    const value = Number(owner[key] ?? otherwise)
    return Number.isInteger(value) && value >= least && value <= most
      ? value
      : fail(`'${key}' must be ${least} to ${most}`)
  }
  const signalsOf = (mux: Mux, list: unknown, scope: readonly string[]): Signal[] => {
    if (scope.length > DEEPEST_STRUCT) fail(`its buses nest over ${DEEPEST_STRUCT} deep`)
    return (Array.isArray(list) ? list : fail(`${mux.name} has no list of inputs`)).flatMap((item) => {
      const bus = object(item, `an input of ${mux.name}`)
      const path = [...scope, name(bus, 'Name')]
      const low = whole(bus, 'Lane Lower', 0, 4095) * mux.laneWidth + whole(bus, 'Lane Lower Index', 0, BUS_WIDTH)
      const signal = { name: path.join('.'), mux, low, width: whole(bus, 'Bit Width', 1, 65_536) }
      return [signal, ...signalsOf(mux, bus['Sub Buses'] ?? [], path)]
    })
  }

  let parsed: unknown
  try {
    parsed = JSON.parse(text)
  } catch (error) {
    fail(messageOf(error))
  }
  const root = object(parsed, 'the top-level object')
  const instances = Object.entries(object(root['Debug Mux Instances'], "'Debug Mux Instances'"))
  if (instances.length > MOST_MUXES) fail(`it has over ${MOST_MUXES} muxes`)
  const described = instances.map(([muxName, value]) => {
    const given = object(value, muxName)
    const registers = [given.DbgMuxSelCsr].flat().map((DbgMuxSelCsr) => name({ DbgMuxSelCsr }, 'DbgMuxSelCsr'))
    const mux = {
      name: muxName,
      id: whole(given, 'DEBUG_MUX_ID', 0, 63),
      registers,
      laneWidth: whole(given, 'LANE_WIDTH', 8, BUS_WIDTH),
      stages: 1 + whole(given, 'additional_output_stages', 0, 64, 0),
      output: name(given, 'Debug Bus Output'),
    }
    if (BUS_WIDTH % mux.laneWidth !== 0) fail("'LANE_WIDTH' must be 8, 16, 32 or 64")
    return { mux, signals: signalsOf(mux, given['Debug Bus Inputs'], []) }
  })
  return new DebugBus(
    described.map(({ mux }) => mux),
    described.flatMap(({ signals }) => signals),
    name(root, 'CLA Input'),
  )
}
