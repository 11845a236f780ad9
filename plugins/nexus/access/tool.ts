import {
  DISPLAY,
  didYouMean,
  documentCommands,
  fieldSummary,
  getField,
  hex,
  type Image,
  memorySource,
  type Packet,
  ResourceError,
  resolvePlace,
  SCRIPT_NAME,
  ScriptObject,
  setField,
  TrsError,
  type Where,
  withFields,
} from '../../../stdlib/index.js'
import { type MessageFields, type MessageKind, MessageWriter, TCODE } from '../../nexus-messages/index.js'
import type { NexusBlock } from '../chip/block.js'
import { DATA_CHANNELS, DC1, DTC, REGISTER_NAMES, REGISTERS, RWCS, RWT, TRACE } from '../chip/register-map.js'
import { nexusFormat } from '../format.js'
import { NEXUS_PROTOCOL } from '../protocol.js'
import { NEXUS_COMMANDS } from './commands.js'
import { packSlots, SLOTS, unpackSlots } from './public-messages.js'
import { INSTRUCTION, Tap } from './tap.js'
import { TapDriver } from './tap-driver.js'

const SIZES = [1, 2, 4]
const LARGEST_BLOCK = 2 ** RWCS.CNT.width - 1
const LARGEST_INDEX = 0x7f
const OUTPUT_WAITS = 0b10

function indexOf(register: string | number): number {
  if (typeof register === 'number' && Number.isInteger(register) && register >= 0 && register <= LARGEST_INDEX)
    return register
  const name = REGISTER_NAMES.find((known) => known === String(register).toUpperCase())
  if (name) return REGISTERS[name].index
  const hint = didYouMean(String(register), REGISTER_NAMES)
  throw new TrsError(`There is no Nexus register '${register}'. Give a name, or an index up to 0x7f.${hint}`)
}

function asWord(value: unknown, bytes = 4): number {
  const limit = 2 ** (8 * bytes)
  const isWhole = Number.isInteger(value) || typeof value === 'bigint'
  if (isWhole && Number(value) < limit && Number(value) >= -limit / 2) return (Number(value) + limit) % limit
  throw new TrsError(`${String(value)} is not a whole number of ${8 * bytes} bits.`)
}

/** `target.nexus`: what a debug tool does with the block. Every access goes through the TAP. */
export class NexusTool extends ScriptObject {
  readonly #tap: TapDriver
  readonly #block: NexusBlock
  readonly #image: () => Image

  constructor(block: NexusBlock, image: () => Image) {
    super()
    this.#tap = new TapDriver(new Tap(block))
    this.#block = block
    this.#image = image
  }

  get tap(): TapDriver {
    return this.#tap
  }

  get evto(): number {
    return this.#block.tracer.evto
  }

  evti(): void {
    this.#block.assertEvti()
  }

  read(register: string | number): number {
    return TapDriver.access(this.#tap, indexOf(register), undefined)
  }

  write(register: string | number, value: number): void {
    TapDriver.access(this.#tap, indexOf(register), asWord(value))
  }

  readMemory(where: Where, { count = 1, size = 4 }: { count?: number; size?: number } = {}): number[] {
    const address = this.#startAccess(where, count, size, false)
    const values = Array.from({ length: count }, () => this.read('RWD'))
    this.#checkAccess(address)
    return values
  }

  writeMemory(where: Where, values: readonly number[], { size = 4 }: { size?: number } = {}): void {
    const words = values.map((value) => asWord(value, SIZES.includes(size) ? size : 4))
    const address = this.#startAccess(where, words.length, size, true)
    for (const word of words) this.write('RWD', word)
    this.#checkAccess(address)
  }

  send(kind: MessageKind, fields: MessageFields = {}): Packet {
    const format = nexusFormat({})
    const names = format.layouts[TCODE[kind]].fields.filter(({ bits }) => bits !== 0).map(({ name }) => name as string)
    const given = Object.entries(fields).map(([name, value]) => {
      if (!names.includes(name)) throw new TrsError(`${kind} has no field '${name}'.${didYouMean(name, names)}`)
      return [name, asWord(typeof value === 'string' ? this.#address(value) : value)]
    })
    const slots = new MessageWriter(format).write(kind, Object.fromEntries(given))
    this.#takeOutput()
    for (let at = 0; at < slots.length; at += SLOTS) this.write('IPMR', packSlots(slots, at))
    const source = memorySource('OPMR', ...this.#takeOutput())
    const input = { source, image: this.#image(), settings: {}, framing: undefined, sourceId: undefined, warn() {} }
    return [...NEXUS_PROTOCOL.packets(input)][0]
  }

  traceData(
    where: Where,
    { size, access = 'write' }: { size?: number; access?: 'read' | 'write' | 'any' } = {},
  ): number {
    const place = resolvePlace(this.#image(), where)
    const first = asWord(place.address)
    if (size === 0) throw new TrsError("'size' must be 1 or more.")
    const last = asWord(first + (size ?? (place.size || 4)) - 1)
    const control = this.read('DTC')
    const channel = DATA_CHANNELS.find((n) => getField(control, DTC[`RWT${n - 1}`]) === RWT.none)
    if (channel === undefined) {
      const problem = `All ${DATA_CHANNELS.length} data trace channels are in use.`
      throw new ResourceError('data trace channel', problem, 'target.reg.DTC = 0 frees them.')
    }
    this.write(`DTSA${channel}`, first)
    this.write(`DTEA${channel}`, last)
    this.write('DTC', setField(control, DTC[`RWT${channel - 1}`], RWT[access]))
    // With trace already on, the new channel joins in at once.
    if (getField(this.read('DC1'), DC1.TM) & TRACE.PROGRAM) this.write('DC1', (this.read('DC1') | TRACE.DATA) >>> 0)
    return channel
  }

  #address(where: Where): number {
    return asWord(resolvePlace(this.#image(), where).address)
  }

  #takeOutput(): Uint8Array[] {
    const words: Uint8Array[] = []
    while ((this.#tap.ir(INSTRUCTION.NEXUS_ACCESS) >> 2) & OUTPUT_WAITS) words.push(unpackSlots(this.read('OPMR')))
    return words
  }

  #startAccess(where: Where, count: number, size: number, write: boolean): number {
    if (!SIZES.includes(size)) throw new TrsError(`'size' must be 1, 2 or 4 bytes, not ${size}.`)
    if (count < 1 || count > LARGEST_BLOCK)
      throw new TrsError(`A block is of 1 to ${LARGEST_BLOCK} accesses, not ${count}.`)
    const address = this.#address(where)
    this.write('RWA', address)
    this.write('RWCS', withFields(0, RWCS, { AC: 1, RW: Number(write), SZ: SIZES.indexOf(size), CNT: count }))
    return address
  }

  #checkAccess(address: number): void {
    if (getField(this.read('RWCS'), RWCS.ERR))
      throw new TrsError(
        `The access from ${hex(address)} set RWCS[ERR]: it is misaligned, or leaves the chip's memory.`,
      )
  }

  get [SCRIPT_NAME](): string {
    return 'target.nexus'
  }

  [DISPLAY](): string {
    return `Nexus block, DC1: ${fieldSummary(this.#block.values.DC1, DC1) || '0'}. See help('target.nexus').`
  }
}

documentCommands(NexusTool.prototype, NEXUS_COMMANDS)
