import {
  Board,
  Capture,
  type Context,
  Decoding,
  type Image,
  loadImage,
  Program,
  resolveAddress,
  Sequencer,
  TrsError,
  type Where,
} from '../../stdlib/index.js'
import { measureMessages, measurePins } from './measure.js'
import { MODES, type Mode } from './modes.js'
import { approach, type Bounds, type Stretch, surveyStretch } from './stretch.js'
import { asTable, type Row } from './table.js'

export const DEFAULT_INSTRUCTIONS = 1_000_000
export const DEFAULT_WINDOW = 1000
/** The thesis counts every instruction as 32 bits, compressed ones too. */
const RAW_BITS = 32

export interface CompareOptions {
  from?: Where
  to?: Where
  instructions?: number
  window?: number
  protocol?: string
}

/** A chip of its own, so that the script's target stays as it is. What the firmware prints is dropped. */
function freshContext({ host: loud, registry }: Context, chip: string, image: Image): Context {
  const host = { ...loud, print() {} }
  const board = new Board(host)
  board.attach(chip, registry.chip(chip).create(host, image, {}), image)
  return { host, registry, board }
}

function traceMode(context: Context, { protocol, mode, options }: Mode, bounds: Bounds, stretch: Stretch): Row {
  const { host, registry, board } = context
  const { machine } = board
  board.traceHardware.configure?.(options)
  approach(board, bounds.from)
  const before = { instructions: machine.instructions, clocks: machine.clocks }
  const program = new Sequencer(context).program({ tracing: [] })
  const { capture, outcome } = Program.runQuietly(program, { trace: true, instructions: stretch.instructions })
  if (outcome.stop?.reason === 'buffer-full') host.warn(`${protocol} ${mode} filled its buffer, so its run is shorter.`)
  const instructions = machine.instructions - before.instructions
  const clocks = machine.clocks - before.clocks
  const decoding = new Decoding(host, registry, Capture.dataOf(capture))
  const { bits, peakBits, decoded } =
    decoding.protocol.unit === 'clock'
      ? measurePins(decoding, bounds.window)
      : measureMessages(decoding, stretch.retired)
  return {
    protocol,
    mode,
    instructions,
    decoded,
    clocks,
    bytes: Math.ceil(bits / 8),
    bitsPerInstruction: bits / instructions,
    bitsPerClock: bits / clocks,
    // The last, part window is left out of the peak, so the mean can be the larger.
    peakBitsPerClock: Math.max(bits / clocks, (peakBits ?? 0) / bounds.window),
    compressionRate: 100 * (1 - bits / (RAW_BITS * instructions)),
  }
}

function modesFor({ registry }: Context, image: Image, protocol: string | undefined): readonly Mode[] {
  const { name } = registry.chipFor(image)
  const all = MODES[name]
  if (!all) throw new TrsError(`compare runs PowerPC and RISC-V firmware, and ${image.name} is neither.`)
  const modes = all.filter((mode) => mode.protocol === (protocol ?? mode.protocol))
  if (modes.length > 0) return modes
  const fitting = [...new Set(all.map((mode) => mode.protocol))].join(' and ')
  throw new TrsError(`${protocol} cannot trace ${image.name}. The protocols that can are ${fitting}.`)
}

export function compare(context: Context, firmware: string | undefined, options: CompareOptions = {}): Row[] {
  const image = firmware === undefined ? context.board.image : loadImage(context.host, firmware)
  if (image.isEmpty) throw new TrsError("No firmware is loaded. Name some, as in compare('calls32.elf').")
  const { instructions = DEFAULT_INSTRUCTIONS, window = DEFAULT_WINDOW } = options
  if (instructions < 1 || window < 1 || window === Infinity) {
    throw new TrsError("compare: 'instructions' and 'window' must be 1 or more, and 'window' finite.")
  }
  const [from, to] = [options.from, options.to].map((where) =>
    where === undefined ? where : resolveAddress(image, where),
  )
  const bounds = { from, to, instructions, window }
  const modes = modesFor(context, image, options.protocol)

  // The chips of one family keep the same time while trace is off.
  const stretch = surveyStretch(freshContext(context, modes[0].chip, image).board, bounds)
  if (stretch.instructions === 0)
    throw new TrsError(`${image.name} ran no instruction. ${stretch.shortfall ?? ''}`.trim())
  if (stretch.shortfall) context.host.warn(`The comparison ends early. ${stretch.shortfall}`)
  const rows = modes.map((mode) => traceMode(freshContext(context, mode.chip, image), mode, bounds, stretch))
  return asTable(rows, image.name, window)
}
