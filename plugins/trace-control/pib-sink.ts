import { bitField } from '../../stdlib/index.js'
import { bit, commonControls, implementation } from './component.js'
import { asyncFrequency, Sink } from './sink.js'

/** Values of trPibMode (table 53). */
export const PIB_MODES = {
  manchester: 4,
  uart: 5,
  '1-pin': 8,
  '2-pin': 9,
  '4-pin': 10,
  '8-pin': 11,
  '16-pin': 12,
} as const

const MODE_NAMES = { 0: 'off', ...Object.fromEntries(Object.entries(PIB_MODES).map(([name, mode]) => [mode, name])) }

/** Table 54. The modes that are not listed share the first. */
const CALIBRATION: Readonly<Record<number, readonly number[]>> = {
  [PIB_MODES['1-pin']]: [0xaa, 0x55, 0x00, 0xff],
  [PIB_MODES['2-pin']]: [0x66, 0x66, 0xcc, 0x33],
  [PIB_MODES['4-pin']]: [0x5a, 0x5a, 0xf0, 0x0f],
  [PIB_MODES['16-pin']]: [0xaa, 0xaa, 0x55, 0x55, 0x00, 0x00, 0xff, 0xff],
}

const LAYOUT = [
  {
    name: 'trPibControl',
    offset: 0,
    summary: 'PIB sink control',
    fields: {
      ...commonControls('trPib'),
      trPibMode: bitField(7, 4, 'What the pins carry', MODE_NAMES),
      trPibClkCenter: bit(8, 'Clock edges in the middle of each bit, at half the rate'),
      trPibCalibrate: bit(9, 'Send the calibration pattern, and take no trace'),
      trPibAsyncFreq: asyncFrequency(),
      trPibDivider: bitField(31, 16, 'A beat takes this many clocks, plus 1'),
    },
  },
  implementation('trPib', 'PIB sink'),
]

const bitsOf = (byte: number): number[] => Array.from({ length: 8 }, (_, at) => (byte >> at) & 1)

/** Chapter 9: trace leaves on pins, at their speed. */
export class PibSink extends Sink {
  /** What listens on the pins. It gets each message whole. */
  receiver: ((message: Uint8Array) => void) | undefined

  constructor(now: () => number) {
    super(LAYOUT, now)
  }

  get empty(): boolean {
    return !this.busy
  }

  /** It takes no trace until it is told to. */
  get blocked(): boolean {
    return this.enabled && (this.get('trPibCalibrate') === 1 || this.get('trPibMode') === 0)
  }

  override get ready(): boolean {
    return super.ready && !this.blocked
  }

  /** The value on TRC_DATA in each beat of a message. A Manchester bit is two beats. */
  beats(message: ArrayLike<number>): number[] {
    const mode = this.get('trPibMode')
    const bytes = Array.from(message)
    if (mode === 0) return []
    if (mode === PIB_MODES.uart) return bytes.flatMap((byte) => [0, ...bitsOf(byte), 1])
    if (mode === PIB_MODES.manchester) return [1, 0, ...bytes.flatMap(bitsOf).flatMap((one) => [one, 1 - one]), 0, 0]
    const width = this.#pins
    if (width === 16)
      return bytes.flatMap((byte, at) => (at & 1 ? [] : [byte | ((bytes[at + 1] ?? this.filler.idle) << 8)]))
    return bytes.flatMap((byte) =>
      Array.from({ length: 8 / width }, (_, at) => (byte >> (at * width)) & ((1 << width) - 1)),
    )
  }

  /** One round of what it repeats while trPibCalibrate is set. */
  calibrationBeats(): number[] {
    return this.beats(CALIBRATION[this.get('trPibMode')] ?? CALIBRATION[PIB_MODES['1-pin']])
  }

  protected get alignmentLevel(): number {
    return this.get('trPibAsyncFreq')
  }

  protected clocksFor(bytes: number): number {
    const mode = this.get('trPibMode')
    const parallel = (): number => Math.ceil((8 * bytes) / this.#pins) * (1 + this.get('trPibClkCenter'))
    const beats = mode === PIB_MODES.uart ? 10 * bytes : mode === PIB_MODES.manchester ? 16 * bytes + 4 : parallel()
    return beats * (this.get('trPibDivider') + 1)
  }

  protected deliver(bytes: Uint8Array): void {
    this.receiver?.(bytes)
  }

  protected written(): void {
    if (!(this.get('trPibMode') in MODE_NAMES)) this.set('trPibMode', 0)
    if (this.get('trPibMode') < PIB_MODES['1-pin']) this.set('trPibClkCenter', 0)
  }

  get #pins(): number {
    return 1 << (this.get('trPibMode') - PIB_MODES['1-pin'])
  }
}
