// The embedded trace buffer: CoreSight Components, chapter 10.
import {
  bitField,
  type Capture,
  documentCommands,
  type Fields,
  grouped,
  TrsError,
  viewOf,
} from '../../../stdlib/index.js'
import { BANK, Component, STATE } from '../bus/component.js'
import { constant, type RegisterSpec } from '../bus/register-bank.js'
import type { ClockDomain } from '../clock-domain.js'
import { ETB_COMMANDS } from '../commands/trace.js'
import { type AtbInput, INPUTS } from './atb.js'
import { captureOf, describeCapture } from './recording.js'
import { SinkControl } from './sink-control.js'

const STS: Fields = {
  Full: bitField(0, 0, 'The write pointer has wrapped'),
  Triggered: bitField(1, 1, 'A trigger has come'),
  AcqComp: bitField(2, 2, 'Capture is complete'),
  FtEmpty: bitField(3, 3, 'The formatter is empty'),
}

const LARGEST_DEPTH = 2 ** 24

export class Etb extends Component {
  readonly [INPUTS]: AtbInput[]
  readonly #domain: ClockDomain
  readonly #control: SinkControl
  readonly #ram: Uint8Array
  /** In bytes. */
  #writeAt = 0
  /** How many of the last bytes only mark the end of unformatted trace. */
  #postamble = 0

  /** `depth` is in words. */
  constructor(domain: ClockDomain, depth = 2048) {
    super('ETB', ['TRIGIN', 'FLUSHIN', 'FULL', 'ACQCOMP'])
    if (depth < 8 || depth > LARGEST_DEPTH || depth & (depth - 1)) {
      throw new TrsError(`An ETB's depth is a power of two from 8 to ${grouped(LARGEST_DEPTH)} words.`)
    }
    this.#domain = domain
    this.#ram = new Uint8Array(4 * depth)
    this.#control = new SinkControl(this[BANK], this.pins, {
      store: (bytes) => this.#store(bytes),
      triggerDelay: () => this[BANK].get('TRG'),
      stopped: () => this.#finish(),
    })
    this[INPUTS] = [this.#control.input]
    this[BANK].define(this.#registers(depth), { part: 0x907, deviceType: 0x21 })
    domain.add({ tick: () => this.#control.take() })
  }

  start({ afterTrigger }: { afterTrigger?: number } = {}): this {
    const { reg } = this
    if (afterTrigger !== undefined && afterTrigger >= reg.RDP) {
      throw new TrsError(`'afterTrigger' must be less than the ETB's depth of ${grouped(reg.RDP)} words.`)
    }
    const stops = Number(afterTrigger !== undefined)
    reg.CTL = 0
    reg.RWP = 0
    reg.TRG = afterTrigger ?? 0
    reg.FFCR = 0
    reg.FFCR = { EnFTC: 1, EnFCont: 1, FOnTrig: stops, StopFl: stops }
    reg.CTL = 1
    return this
  }

  stop(): this {
    this.#control.flush()
    this.reg.CTL = 0
    return this
  }

  capture({ source }: { source?: number } = {}): Capture {
    const { context } = this.#domain
    const control = this.#control
    if (!control.isStopped) control.drain()
    const [ram, end] = [this.#ram, this.#writeAt]
    const older = this.pins.FULL.high ? ram.subarray(end) : new Uint8Array(0)
    const bytes = new Uint8Array(older.length + end)
    bytes.set(older)
    bytes.set(ram.subarray(0, end), older.length)
    const kept = bytes.subarray(0, Math.max(0, bytes.length - this.#postamble))
    return captureOf(context, describeCapture('ETB', control.isFormatted, control.input.origins(), source), kept)
  }

  get [STATE](): string {
    const words = this.pins.FULL.high ? 'wrapped' : `${grouped(this.#writeAt >> 2)} used`
    const facts = [this.#control.isStopped ? 'stopped' : 'capturing', `${grouped(this.#ram.length / 4)} words`, words]
    return [...facts, ...(this.#control.hasSeenTrigger ? ['triggered'] : [])].join(', ')
  }

  #store(bytes: ArrayLike<number>): void {
    for (let at = 0; at < bytes.length; at++) {
      this.#ram[this.#writeAt++] = bytes[at]
      if (this.#writeAt < this.#ram.length) continue
      this.#writeAt = 0
      this.pins.FULL.high = true
    }
  }

  #finish(): void {
    if (!this.#control.isFormatted) {
      // A one, then zeros to the end of the next word (§10.6.3).
      this.#postamble = 8 - (this.#writeAt % 4)
      this.#store(Uint8Array.from({ length: this.#postamble }, (_, at) => Number(at === 0)))
    }
    this.pins.ACQCOMP.high = true
  }

  #enable(isOn: boolean): void {
    if (!isOn) {
      this.#control.stop()
      return
    }
    this.#postamble = 0
    this.pins.FULL.high = false
    this.pins.ACQCOMP.high = false
    this.#control.start()
  }

  #registers(depth: number): RegisterSpec[] {
    const [bank, control, { FULL, ACQCOMP }] = [this[BANK], this.#control, this.pins]
    const mask = depth - 1
    const refuse = (): string | undefined =>
      control.isStopped ? undefined : 'The ETB is capturing. Clear CTL.TraceCaptEn first.'
    const flags = (): boolean[] => [FULL.high, control.hasSeenTrigger, ACQCOMP.high, control.isEmpty]
    return [
      constant('RDP', 0x04, 'RAM depth, in words', depth),
      {
        ...constant('STS', 0x0c, 'Status', 0, STS),
        read: () => flags().reduce((all, flag, at) => all | (Number(flag) << at), 0),
      },
      {
        ...constant('RRD', 0x10, 'RAM read data; a read over the bus advances RRP', 0),
        read: () => (control.isStopped ? viewOf(this.#ram).getUint32(4 * bank.get('RRP'), true) : 0xffffffff),
        afterRead: () => bank.put('RRP', (bank.get('RRP') + Number(control.isStopped)) & mask),
      },
      { name: 'RRP', offset: 0x14, summary: 'RAM read pointer', mask },
      {
        name: 'RWP',
        offset: 0x18,
        summary: 'RAM write pointer',
        mask,
        refuse,
        read: () => this.#writeAt >> 2,
        write: (word) => {
          this.#writeAt = 4 * word
        },
      },
      {
        name: 'TRG',
        offset: 0x1c,
        summary: 'Trigger counter: the words to store after the trigger',
        mask,
        refuse,
        read: () => (control.hasSeenTrigger ? Math.ceil((control.bytesLeft ?? 0) / 4) : bank.get('TRG')),
        write: () => {
          control.hasSeenTrigger = false
        },
      },
      {
        name: 'CTL',
        offset: 0x20,
        summary: 'Control',
        fields: { TraceCaptEn: bitField(0, 0, 'Capture trace') },
        write: (value, before) => {
          if (value !== before) this.#enable(value === 1)
        },
      },
      {
        name: 'RWD',
        offset: 0x24,
        summary: 'RAM write data',
        refuse,
        read: () => 0,
        write: (word) => {
          viewOf(this.#ram).setUint32(this.#writeAt, word, true)
          this.#writeAt = (this.#writeAt + 4) % this.#ram.length
        },
      },
      ...control.registers(0x200, 0),
    ]
  }
}

documentCommands(Etb.prototype, ETB_COMMANDS)
