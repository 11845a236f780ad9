// The trace port interface unit: CoreSight Components, chapter 9.
import { bitField, type Capture, documentCommands, plural } from '../../../stdlib/index.js'
import { BANK, Component, STATE } from '../bus/component.js'
import { constant, type RegisterSpec } from '../bus/register-bank.js'
import type { ClockDomain } from '../clock-domain.js'
import { TPIU_COMMANDS } from '../commands/trace.js'
import { type AtbInput, INPUTS } from './atb.js'
import { captureOf, type Description, describeCapture, PortRecording } from './recording.js'
import { SinkControl } from './sink-control.js'

export const FRAME_SYNC = [0xff, 0xff, 0xff, 0x7f] as const
const FIFO_BITS = 16 * 8
const MULTIPLIERS = [2, 4, 16, 256, 65536]
const TRACECTL_PRESENT = 4

/** What a probe needs of the port. */
export interface TracePort {
  readonly recording: PortRecording
  readonly isFormatted: boolean
  /** Empties the recording, and starts the formatter. */
  restart(): void
  drain(): void
  describe(source?: number): Description
}

export class Tpiu extends Component {
  readonly [INPUTS]: AtbInput[]
  readonly #domain: ClockDomain
  readonly #control: SinkControl
  readonly #recording = new PortRecording()
  #width = 1
  /** What the pins have yet to send. */
  #bitsWaiting = 0
  #frames = 0

  constructor(domain: ClockDomain) {
    super('TPIU', ['TRIGIN', 'FLUSHIN', 'TRIGGER'])
    this.#domain = domain
    this.#control = new SinkControl(this[BANK], this.pins, {
      store: (bytes) => this.#store(bytes),
      triggerDelay: () =>
        MULTIPLIERS.reduce(
          (words, factor, at) => (this[BANK].get('TMR') & (1 << at) ? words * factor : words),
          this[BANK].get('TCR'),
        ),
      triggered: () => this.pins.TRIGGER.pulse(),
    })
    this[INPUTS] = [this.#control.input]
    this[BANK].define(this.#registers(), { part: 0x912, deviceType: 0x11, deviceId: 0xa0 })
    domain.add({ tick: () => this.#tick() })
  }

  static portOf(tpiu: Tpiu): TracePort {
    const [control, recording] = [tpiu.#control, tpiu.#recording]
    return {
      recording,
      get isFormatted() {
        return control.isFormatted
      },
      restart: () => tpiu.#restart(),
      drain: () => control.drain(),
      describe: (source) => describeCapture('TPIU', control.isFormatted, control.input.origins(), source),
    }
  }

  start({ width = 32, formatted = true }: { width?: number; formatted?: boolean } = {}): this {
    this.reg.CSPSR = width >= 1 && width <= 32 ? 2 ** (width - 1) : 0
    this.reg.FFCR = formatted ? 0x102 : 0
    this.#restart()
    return this
  }

  capture({ source }: { source?: number } = {}): Capture {
    this.#control.drain()
    return captureOf(this.#domain.context, Tpiu.portOf(this).describe(source), this.#recording.bytes)
  }

  get [STATE](): string {
    const mode = this.#control.isStopped
      ? 'stopped'
      : this.#control.isFormatted
        ? 'formatting'
        : 'bypassing the formatter'
    return `${mode}, ${plural(this.#width, 'pin')}, ${plural(this.#recording.length, 'byte')} recorded`
  }

  #restart(): void {
    this.#recording.length = 0
    this.#frames = 0
    this.#bitsWaiting = 0
    this.#control.start()
  }

  #tick(): boolean {
    const isSending = this.#bitsWaiting > 0
    if (isSending) this.#bitsWaiting = Math.max(0, this.#bitsWaiting - this.#width)
    return (this.#bitsWaiting < FIFO_BITS && this.#control.take()) || isSending
  }

  #store(bytes: ArrayLike<number>): void {
    const period = this[BANK].get('FSCR')
    if (this.#control.isFormatted && period > 0 && this.#frames++ % period === 0) this.#send(FRAME_SYNC)
    this.#send(bytes)
  }

  #send(bytes: ArrayLike<number>): void {
    for (let at = 0; at < bytes.length; at++) this.#recording.add(bytes[at])
    this.#bitsWaiting += 8 * bytes.length
  }

  #registers(): RegisterSpec[] {
    const control = this.#control
    const triggerState = (): number => (control.bytesLeft !== undefined ? 2 : Number(control.hasSeenTrigger))
    return [
      constant('SSPSR', 0, 'Supported port sizes', 0xffffffff),
      {
        name: 'CSPSR',
        offset: 4,
        summary: 'Current port size: bit n alone is set for n + 1 pins',
        reset: 1,
        refuse: (value) =>
          value === 0 || value & (value - 1) ? 'CSPSR takes one bit, for a port of 1 to 32 pins.' : undefined,
        write: (value) => {
          this.#width = 32 - Math.clz32(value)
        },
      },
      {
        ...constant('STMR', 0x100, 'Supported trigger modes', 0, {
          Triggered: bitField(16, 16, 'The trigger counter has reached zero'),
          TrgRun: bitField(17, 17, 'The trigger counter is running'),
        }),
        read: () => 0x11f | (triggerState() << 16),
      },
      { name: 'TCR', offset: 0x104, summary: 'Trigger counter, in words', mask: 0xff },
      { name: 'TMR', offset: 0x108, summary: 'Trigger multiplier: bits for 2, 4, 16, 256 and 65536', mask: 0x1f },
      ...control.registers(0x1000, TRACECTL_PRESENT, () => {
        // Frames and bare bytes cannot be told apart, so a change of mode begins a new recording.
        if (control.hasModeChanged) this.#restart()
        else if (control.isStopped) control.start()
      }),
      { name: 'FSCR', offset: 0x308, summary: 'Frames between synchronization packets', mask: 0xfff, reset: 0x40 },
    ]
  }
}

documentCommands(Tpiu.prototype, TPIU_COMMANDS)
