import {
  type Context,
  DISPLAY,
  documentCommands,
  hex,
  plural,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
  type Where,
  writeFile,
} from '../../../stdlib/index.js'
import { checkWord } from '../bus/component.js'
import { COMPONENT_SIZE } from '../bus/register-bank.js'
import { DEBUG_BASE, type Discovered, discover, RomTable } from '../bus/rom-table.js'
import { DAP_COMMANDS } from '../commands/dap.js'
import { AP, type Bus, MemoryAccessPort, NO_ROM_TABLE } from './access-port.js'
import { DebugPort } from './debug-port.js'
import { Driver, jtagLink, serialWireLink } from './driver.js'
import { INSTRUCTIONS, JtagPort, scanLength } from './jtag.js'
import { type Exchange, type Request, type Response, SerialWirePort, writeWaveform } from './serial-wire.js'

export type Wire = 'swd' | 'jtag'
type PortName = keyof typeof PORTS

const PORTS = { ahb: 0, apb: 1 } as const
const MOST_LOGGED = 100_000

/** The memory of whichever target is loaded. */
function systemBus({ board }: Context): Bus {
  const attempt = <T>(access: () => T): T | undefined => {
    try {
      return access()
    } catch (error) {
      if (error instanceof TrsError) return undefined
      throw error
    }
  }
  return {
    read: (address, size) =>
      attempt(() => board.machine.readMemory(address, size).reduceRight((all, byte) => all * 256 + byte, 0)),
    write(address, size, value) {
      const bytes = Uint8Array.from({ length: size }, (_, at) => value >>> (8 * at))
      const written = attempt(() => {
        board.writeMemory(address, bytes)
        return true
      })
      return written ?? false
    },
  }
}

function debugBus(rom: RomTable | undefined): Bus {
  const masterAt = (address: number): 'debugger' | 'software' => (address >= DEBUG_BASE ? 'debugger' : 'software')
  return {
    read: (address) => rom && RomTable.bankAt(rom, address)?.read(address % COMPONENT_SIZE, masterAt(address)),
    write(address, _size, value) {
      const bank = rom && RomTable.bankAt(rom, address)
      bank?.write(address % COMPONENT_SIZE, value, masterAt(address))
      return bank !== undefined
    },
  }
}

/** A debug port with an AHB-AP, number 0, and an APB-AP, number 1. */
export class Dap extends ScriptObject {
  readonly #context: Context
  readonly #wire: Wire
  readonly #port: DebugPort
  readonly #serial: SerialWirePort
  readonly #jtag: JtagPort
  readonly #driver: Driver
  readonly #log: Exchange[] = []

  constructor(context: Context, rom: RomTable | undefined, wire: Wire) {
    super()
    if (rom !== undefined && !(rom instanceof RomTable)) throw new TrsError("'rom' must come from coresight.rom(…).")
    this.#context = context
    this.#wire = wire
    this.#port = new DebugPort([
      new MemoryAccessPort('AHB', systemBus(context), NO_ROM_TABLE),
      new MemoryAccessPort('APB', debugBus(rom), rom ? DEBUG_BASE : NO_ROM_TABLE),
    ])
    this.#serial = new SerialWirePort(this.#port)
    this.#jtag = new JtagPort(this.#port)
    this.#driver = new Driver(
      wire === 'jtag' ? jtagLink(this.#jtag) : serialWireLink((request) => this.#exchange(request)),
    )
  }

  get waitStates(): number {
    return this.#port.waitStates
  }

  set waitStates(count: number) {
    if (!(count === Infinity || (Number.isInteger(count) && count >= 0))) {
      throw new TrsError('dap.waitStates must be a whole number, or Infinity for a bus that hangs.')
    }
    this.#port.waitStates = count
  }

  get log(): (Request & Response)[] {
    return this.#log.map(({ hasDataPhase: _, ...exchange }) => exchange)
  }

  get tapState(): string {
    return this.#jtag.state
  }

  read(where: Where, { ap = 'ahb' }: { ap?: PortName } = {}): number {
    return this.#driver.memory(PORTS[ap], this.#wordAddress(where))
  }

  write(where: Where, value: number, { ap = 'ahb' }: { ap?: PortName } = {}): void {
    this.#driver.memory(PORTS[ap], this.#wordAddress(where), checkWord('dap.write', value))
  }

  discover(): Discovered[] {
    const base = this.#driver.register(PORTS.apb, AP.BASE)
    if (base === NO_ROM_TABLE) throw new TrsError('This DAP has no ROM table. Make it with coresight.dap({ rom }).')
    return discover((address) => this.#driver.memory(PORTS.apb, address), base)
  }

  transfer(port: 'DP' | 'AP', address: number, value?: number): Response {
    this.#require('swd', 'transfer')
    if (![0, 4, 8, 12].includes(address)) {
      throw new TrsError(
        `A request names register 0x0, 0x4, 0x8 or 0xc, not ${hex(address, 1)}. SELECT chooses the bank.`,
      )
    }
    const written = value === undefined ? {} : { value: checkWord('dap.transfer', value) }
    const { ack, data } = this.#exchange({ port, address, ...written })
    return data === undefined ? { ack } : { ack, data }
  }

  scan(instruction: keyof typeof INSTRUCTIONS, value = 0): number {
    this.#require('jtag', 'scan')
    const length = scanLength(INSTRUCTIONS[instruction])
    if (value >= 2 ** length) throw new TrsError(`${instruction} scans ${plural(length, 'bit')}; the value is wider.`)
    return this.#jtag.scan(INSTRUCTIONS[instruction], value)
  }

  tck(tms: number, tdi = 0): number {
    this.#require('jtag', 'tck')
    if (tms > 1 || tdi > 1) throw new TrsError('TMS and TDI are 0 or 1.')
    return this.#jtag.clock(tms, tdi)
  }

  save(path: string): void {
    this.#require('swd', 'save')
    writeFile(this.#context.host, path, (out) => writeWaveform(out, this.#log))
  }

  #exchange(request: Request): Exchange {
    const exchange = this.#serial.transfer(request)
    if (this.#log.length < MOST_LOGGED) this.#log.push(exchange)
    return exchange
  }

  #wordAddress(where: Where): number {
    const address = checkWord('An access port address', this.#context.board.address(where))
    if (address % 4 !== 0) throw new TrsError(`${hex(address)} is not the address of a word.`)
    return address
  }

  #require(wire: Wire, member: string): void {
    if (wire !== this.#wire)
      throw new TrsError(`dap.${member} needs a DAP made with coresight.dap({ wire: '${wire}' }).`)
  }

  get [SCRIPT_NAME](): string {
    return 'The DAP'
  }

  [DISPLAY](): string {
    return `DAP: ${this.#wire === 'swd' ? 'SW-DP' : 'JTAG-DP'}, CTRL/STAT ${hex(this.#port.status)}; AP 0 is AHB, AP 1 is APB`
  }
}

documentCommands(Dap.prototype, DAP_COMMANDS)
