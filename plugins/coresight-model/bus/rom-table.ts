import { DISPLAY, documentCommands, hex, plural, TrsError, tableLines } from '../../../stdlib/index.js'
import { ROM_COMMANDS } from '../commands/component.js'
import { BANK, Component, STATE } from './component.js'
import { COMPONENT_SIZE, constant, OFFSET, type RegisterBank } from './register-bank.js'

/** Where a debugger sees the debug bus. Software sees the same with bit 31 clear, and must pass the locks. */
export const DEBUG_BASE = 0x80000000

const MOST_ENTRIES = 960
const DEEPEST = 16
const ENTRY_PRESENT = 1
const ENTRY_32_BIT = 2
const ROM_CLASS = 1
const PARTS: Readonly<Record<number, string>> = {
  2310: 'CTI',
  2311: 'ETB',
  2312: 'funnel',
  2322: 'TPIU',
  2323: 'ITM',
  2324: 'SWO',
}
const DEVICE_TYPES: Readonly<Record<number, string>> = { 19: 'ETM', 22: 'PMU' }

export interface Discovered {
  readonly name: string
  readonly address: number
  readonly part: number
  /** How many ROM tables lie above it. */
  readonly depth: number
}

/** Walks a ROM table as a debugger does, knowing nothing but how to read a word. */
export function discover(read: (address: number) => number, base: number): Discovered[] {
  const found: Discovered[] = []
  const bytesAt = (address: number): number =>
    [0, 1, 2, 3].reduce((all, at) => all | ((read(address + 4 * at) & 0xff) << (8 * at)), 0)
  const visit = (address: number, depth: number): void => {
    const componentId = bytesAt(address + OFFSET.CIDR0)
    const isValid = (componentId & 0xffff0fff) >>> 0 === 0xb105000d
    if (!isValid || depth > DEEPEST || found.some((known) => known.address === address)) return
    const part = bytesAt(address + OFFSET.PIDR0) & 0xfff
    const isTable = ((componentId >> 12) & 15) === ROM_CLASS
    const name = isTable ? 'ROM table' : (PARTS[part] ?? DEVICE_TYPES[read(address + OFFSET.DEVTYPE)] ?? 'unknown')
    found.push({ name, address, part, depth })
    for (let at = 0; isTable && at < MOST_ENTRIES; at++) {
      const entry = read(address + 4 * at)
      if (entry === 0) break
      if (entry & ENTRY_PRESENT) visit((address + (entry & ~0xfff)) >>> 0, depth + 1)
    }
  }
  visit(base, 0)
  const rows = found.map(({ name, address, part, depth }) => ['  '.repeat(depth) + name, hex(address), hex(part, 3)])
  return Object.defineProperty(found, DISPLAY, {
    value: () => tableLines(rows, ['Component', 'Address', 'Part']).join('\n'),
  })
}

/** Lists components, and so gives them addresses: each follows the one before, after the table itself. */
export class RomTable extends Component {
  /** One for each 4 KB. */
  readonly #pages: Component[] = [this]

  constructor(components: readonly unknown[]) {
    super('ROM table')
    if (components.length > MOST_ENTRIES) throw new TrsError(`A ROM table has at most ${MOST_ENTRIES} entries.`)
    const entries = components.map((component, at) => {
      if (!(component instanceof Component)) {
        throw new TrsError(
          `Item ${at} has no registers, so a ROM table cannot list it. Replicators and CTMs have none.`,
        )
      }
      const pages = component instanceof RomTable ? component.#pages : [component]
      if (pages.some((page) => this.#pages.includes(page))) throw new TrsError(`Item ${at} is in the table already.`)
      const entry = (this.#pages.length * COMPONENT_SIZE) | ENTRY_32_BIT | ENTRY_PRESENT
      this.#pages.push(...pages)
      return constant(`ENTRY${at}`, 4 * at, `Where the ${component[BANK].owner} is`, entry)
    })
    this[BANK].define(entries, { part: 0, deviceType: 0, isRomTable: true })
  }

  static bankAt(table: RomTable, address: number): RegisterBank | undefined {
    return table.#pages[Math.floor((address & ~DEBUG_BASE) / COMPONENT_SIZE)]?.[BANK]
  }

  addressOf(component: Component): number {
    const page = this.#pages.indexOf(component)
    if (page < 0) throw new TrsError('The ROM table does not list that component.')
    return DEBUG_BASE + page * COMPONENT_SIZE
  }

  discover(): Discovered[] {
    const read = (address: number): number =>
      RomTable.bankAt(this, address)?.read(address % COMPONENT_SIZE, 'debugger') ?? 0
    return discover(read, DEBUG_BASE)
  }

  get [STATE](): string {
    return plural(this.#pages.length - 1, 'component')
  }
}

documentCommands(RomTable.prototype, ROM_COMMANDS)
