// The serial wire output: CoreSight Components, chapter 12.
import {
  bitField,
  type Capture,
  documentCommands,
  plural,
  TrsError,
  VcdWriter,
  writeFile,
} from '../../../stdlib/index.js'
import { BANK, Component, STATE } from '../bus/component.js'
import type { ClockDomain } from '../clock-domain.js'
import { SWO_COMMANDS } from '../commands/trace.js'
import { AtbInput, INPUTS, NOTHING } from './atb.js'
import { captureOf, describeCapture, PortRecording } from './recording.js'

const MANCHESTER = 1
const UART = 2
/** A start bit, eight data bits, and a stop bit or a pause. */
const BITS_PER_BYTE = 10
const IDLE_BITS = 20

/** Sends one source's bytes on one pin. It has no formatter. */
export class Swo extends Component {
  readonly [INPUTS] = [new AtbInput()]
  readonly #domain: ClockDomain
  readonly #recording = new PortRecording()
  #clocksLeft = 0

  constructor(domain: ClockDomain) {
    super('SWO')
    this.#domain = domain
    const protocols = { [MANCHESTER]: 'Manchester', [UART]: 'UART' }
    this[BANK].define(
      [
        { name: 'CODR', offset: 0x10, summary: 'Output divisor: the clocks in a bit, less one', mask: 0x1fff },
        {
          name: 'SPPR',
          offset: 0xf0,
          summary: 'Selected pin protocol',
          fields: { PProtocol: bitField(1, 0, 'Coding', protocols) },
          reset: MANCHESTER,
          refuse: (value) => (value in protocols ? undefined : 'SPPR takes 1 for Manchester or 2 for UART.'),
        },
      ],
      { part: 0x914, deviceType: 0x11, deviceId: 0xea0 },
    )
    domain.add({ tick: () => this.#tick() })
  }

  capture(): Capture {
    this.#drain()
    const description = describeCapture('SWO', false, this[INPUTS][0].origins())
    return captureOf(this.#domain.context, description, this.#recording.bytes)
  }

  save(path: string, { frequency = 8_000_000 }: { frequency?: number } = {}): void {
    if (!(frequency >= 1 && frequency <= 1e10)) throw new TrsError("'frequency' must be from 1 Hz to 10 GHz.")
    this.#drain()
    const isUart = this[BANK].get('SPPR') === UART
    const halfBit = (1e12 / 2 / frequency) * this.#clocksPerBit
    writeFile(this.#domain.context.host, path, (out) => {
      const vcd = new VcdWriter(out, { timescale: '1 ps', scope: 'swo', wires: [{ name: 'SWO', width: 1 }] })
      let halves = 0
      const hold = (level: number, count: number): void => {
        vcd.set(0, level)
        halves += count
        vcd.at(Math.round(halves * halfBit))
      }
      const send = (bit: number): void => {
        hold(bit, 1)
        hold(isUart ? bit : 1 - bit, 1)
      }
      const idle = Number(isUart)
      hold(idle, 2 * IDLE_BITS)
      for (const byte of this.#recording.bytes) {
        send(1 - idle)
        for (let bit = 0; bit < 8; bit++) send((byte >> bit) & 1)
        hold(idle, 2)
      }
      hold(idle, 2 * IDLE_BITS)
      vcd.stamp()
    })
  }

  get [STATE](): string {
    const coding = this[BANK].get('SPPR') === UART ? 'UART' : 'Manchester'
    return `${coding}, ${plural(this.#clocksPerBit, 'clock')} a bit, ${plural(this.#recording.length, 'byte')} sent`
  }

  get #clocksPerBit(): number {
    return this[BANK].get('CODR') + 1
  }

  #tick(): boolean {
    if (this.#clocksLeft > 0 && --this.#clocksLeft > 0) return true
    const item = this[INPUTS][0].pull(false)
    if (item === NOTHING) return false
    this.#recording.add(item & 0xff)
    this.#clocksLeft = BITS_PER_BYTE * this.#clocksPerBit
    return true
  }

  #drain(): void {
    const [input] = this[INPUTS]
    input.flush()
    for (let item = input.pull(true); item !== NOTHING; item = input.pull(true)) this.#recording.add(item & 0xff)
  }
}

documentCommands(Swo.prototype, SWO_COMMANDS)
