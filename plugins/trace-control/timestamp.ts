import { bitField, getField, readOnly, setField } from '../../stdlib/index.js'
import { bit, type RegisterLayout } from './component.js'

export const TIMESTAMP_MODE = { system: 2, core: 3, shared: 4 } as const
export const [TS_CONTROL, TS_LOW, TS_HIGH] = [0x40, 0x48, 0x4c]
const WIDTH = 48

const FIELDS = {
  trTsActive: bit(0, 'Out of reset'),
  trTsCount: bit(1, 'The counter runs'),
  trTsReset: bit(2, 'Write 1 to clear the counter'),
  trTsMode: bitField(6, 4, 'Source', { 2: 'system', 3: 'core', 4: 'shared' }),
  trTsPrescale: bitField(9, 8, 'Clocks to a count', { 0: '1', 1: '4', 2: '16', 3: '64' }),
  trTsEnable: bit(15, 'Messages carry timestamps'),
  trTsWidth: readOnly(bitField(29, 24, 'Bits in the counter')),
}

const RESET = (WIDTH << 24) | (TIMESTAMP_MODE.system << 4)

/** `prefix` tells the funnel's registers from an encoder's. */
export function timestampLayout(prefix: string): RegisterLayout[] {
  const count = (name: string) => ({ [name]: readOnly(bitField(31, 0, 'Count')) })
  return [
    { name: `${prefix}Control`, offset: TS_CONTROL, summary: 'Timestamp control', fields: FIELDS, reset: RESET },
    { name: `${prefix}CounterLow`, offset: TS_LOW, summary: 'Timestamp, lower half', fields: count('trTsCounterLow') },
    {
      name: `${prefix}CounterHigh`,
      offset: TS_HIGH,
      summary: 'Timestamp, upper half',
      fields: count('trTsCounterHigh'),
    },
  ]
}

/** §6.1. Time stands still in debug mode, so trTsRunInDebug is 0. */
export class TimestampUnit {
  #control = RESET
  #clocks = 0
  #since = 0
  readonly #now: () => number
  readonly #shared: TimestampUnit | undefined

  /** A funnel's unit has no `shared` one, and no core clock. */
  constructor(now: () => number, shared?: TimestampUnit) {
    this.#now = now
    this.#shared = shared
  }

  get count(): number {
    const control = this.#control
    if (this.#shared && getField(control, FIELDS.trTsMode) === TIMESTAMP_MODE.shared) return this.#shared.count
    return Math.floor(this.#elapsed / (1 << (2 * getField(control, FIELDS.trTsPrescale)))) % 2 ** WIDTH
  }

  /** Undefined for an offset that is not a counter's. */
  readCounter(offset: number): number | undefined {
    return offset === TS_LOW ? this.count >>> 0 : offset === TS_HIGH ? Math.floor(this.count / 2 ** 32) : undefined
  }

  /** Returns what the register then holds. */
  writeControl(value: number): number {
    const isActive = getField(value, FIELDS.trTsActive)
    const mode = getField(value, FIELDS.trTsMode)
    const isLegal = this.#shared && (mode === TIMESTAMP_MODE.core || mode === TIMESTAMP_MODE.shared)
    this.#clocks = isActive && !getField(value, FIELDS.trTsReset) ? this.#elapsed : 0
    this.#since = this.#now()
    const legal = setField(
      setField(value, FIELDS.trTsReset, 0),
      FIELDS.trTsMode,
      isLegal ? mode : TIMESTAMP_MODE.system,
    )
    this.#control = isActive ? legal : RESET
    return this.#control
  }

  get #elapsed(): number {
    return this.#clocks + (getField(this.#control, FIELDS.trTsCount) ? this.#now() - this.#since : 0)
  }
}
