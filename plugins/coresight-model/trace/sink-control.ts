import { bitField, type Fields, fieldMask } from '../../../stdlib/index.js'
import { constant, type RegisterBank, type RegisterSpec } from '../bus/register-bank.js'
import { onRise, type Pin } from '../trigger/pin.js'
import { AtbInput, BYTES_PER_CLOCK, NOTHING, withId } from './atb.js'
import { Formatter, TRIGGER_ID } from './formatter.js'

const FFCR = {
  EnFTC: bitField(0, 0, 'Enable formatting'),
  EnFCont: bitField(1, 1, 'Continuous formatting, with triggers in the stream'),
  FOnFlIn: bitField(4, 4, 'Flush on FLUSHIN'),
  FOnTrig: bitField(5, 5, 'Flush on a trigger event'),
  FOnMan: bitField(6, 6, 'Flush now'),
  TrigIn: bitField(8, 8, 'Mark a trigger on TRIGIN'),
  TrigEvt: bitField(9, 9, 'Mark a trigger on a trigger event'),
  TrigFl: bitField(10, 10, 'Mark a trigger when a flush completes'),
  StopFl: bitField(12, 12, 'Stop when a flush completes'),
  StopTrig: bitField(13, 13, 'Stop on a trigger event'),
} satisfies Fields

const FFSR: Fields = {
  FlInProg: bitField(0, 0, 'A flush is in progress'),
  FtStopped: bitField(1, 1, 'The formatter has stopped'),
  TCPresent: bitField(2, 2, 'There is a TRACECTL pin'),
}

const MODE_BITS = 3

export interface SinkHooks {
  /** A frame or, with formatting off, one byte. */
  store(bytes: ArrayLike<number>): void
  /** How many words to store between TRIGIN and the trigger event. */
  triggerDelay(): number
  /** Called when a trigger is marked, besides what goes in the stream. */
  triggered?(): void
  stopped?(): void
}

/** The formatter, flush and trigger logic that the ETB and the TPIU share (CoreSight Components, §10.6 to §10.8). */
export class SinkControl {
  readonly input = new AtbInput()
  isStopped = true
  /** Whether what it last stored is in frames. */
  isFormatted = false
  hasSeenTrigger = false
  /** Until the trigger event; undefined unless the counter is running. */
  bytesLeft: number | undefined
  readonly #bank: RegisterBank
  readonly #hooks: SinkHooks
  readonly #formatter = new Formatter((frame) => this.#store(frame))

  constructor(bank: RegisterBank, pins: Readonly<Record<string, Pin>>, hooks: SinkHooks) {
    this.#bank = bank
    this.#hooks = hooks
    onRise(pins.TRIGIN, () => this.#triggerIn())
    onRise(pins.FLUSHIN, () => {
      if (this.#has('FOnFlIn')) this.flush()
    })
  }

  get isEmpty(): boolean {
    return this.#formatter.isEmpty
  }

  get isContinuous(): boolean {
    return this.#has('EnFCont')
  }

  /** `afterWrite` follows any write of FFCR that asks for no flush. */
  registers(reset: number, statusBits: number, afterWrite?: () => void): RegisterSpec[] {
    const write = (value: number, before: number): void => {
      const manual = fieldMask(FFCR.FOnMan)
      const isModeFixed = !this.isStopped && !afterWrite
      this.#bank.put('FFCR', (isModeFixed ? (value & ~MODE_BITS) | (before & MODE_BITS) : value) & ~manual)
      if (value & manual) this.flush()
      else afterWrite?.()
    }
    return [
      {
        ...constant('FFSR', 0x300, 'Formatter and flush status', 0, FFSR),
        read: () => statusBits | (this.isStopped ? 2 : 0),
      },
      { name: 'FFCR', offset: 0x304, summary: 'Formatter and flush control', fields: FFCR, reset, write },
    ]
  }

  /** Whether FFCR asks for another mode than the one in use. */
  get hasModeChanged(): boolean {
    return this.isFormatted !== ((this.#bank.get('FFCR') & MODE_BITS) !== 0)
  }

  start(): void {
    if (this.hasModeChanged) this.isFormatted = !this.isFormatted
    this.isStopped = false
    this.hasSeenTrigger = false
    this.bytesLeft = undefined
    this.#formatter.reset()
    this.input.flush()
  }

  stop(): void {
    if (this.isStopped) return
    this.isStopped = true
    this.#formatter.pad()
    this.#hooks.stopped?.()
  }

  /** Takes up to one bus transfer. A sink that has stopped drops it, so as not to hold back another. */
  take(): boolean {
    for (let count = 0; count < BYTES_PER_CLOCK; count++) {
      const item = this.input.pull(false)
      if (item === NOTHING) return count > 0
      this.#accept(item)
    }
    return true
  }

  /** Brings in all that the sources hold. It takes no clocks. */
  drain(): void {
    this.input.flush()
    for (let item = this.input.pull(true); item !== NOTHING; item = this.input.pull(true)) this.#accept(item)
    if (!this.isStopped) this.#formatter.pad()
    this.#checkCounter()
  }

  flush(): void {
    if (this.isStopped) return
    this.drain()
    if (this.#has('TrigFl')) this.#markTrigger()
    if (this.#has('StopFl')) this.stop()
  }

  #has(field: keyof typeof FFCR): boolean {
    return (this.#bank.get('FFCR') & fieldMask(FFCR[field])) !== 0
  }

  #accept(item: number): void {
    if (this.isStopped) return
    if (this.isFormatted) this.#formatter.add(item)
    else this.#store([item & 0xff])
    this.#checkCounter()
  }

  #store(bytes: ArrayLike<number>): void {
    this.#hooks.store(bytes)
    if (this.bytesLeft !== undefined) this.bytesLeft = Math.max(0, this.bytesLeft - bytes.length)
  }

  #triggerIn(): void {
    if (this.isStopped) return
    if (this.#has('TrigIn')) this.#markTrigger()
    if (!this.hasSeenTrigger) this.bytesLeft = 4 * this.#hooks.triggerDelay()
    this.hasSeenTrigger = true
    this.#checkCounter()
  }

  #checkCounter(): void {
    if (this.bytesLeft !== 0) return
    this.bytesLeft = undefined
    if (this.#has('TrigEvt')) this.#markTrigger()
    if (this.#has('StopTrig')) this.stop()
    if (this.#has('FOnTrig')) this.flush()
  }

  #markTrigger(): void {
    if (this.isStopped) return
    if (this.isContinuous) this.#formatter.add(withId(TRIGGER_ID, 0))
    this.#hooks.triggered?.()
  }
}
