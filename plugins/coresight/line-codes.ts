/** Turns the pulses on the SWO pin into bytes (CoreSight Components TRM, Tables 12-17 and 12-18). */
export interface LineDecoder {
  /** The pin stayed at `level` for `ticks`. */
  pulse(level: number, ticks: number): void
}

export interface ByteSink {
  byte(value: number): void
  fault(reason: string): void
}

export type Coding = 'uart' | 'manchester'

const STOP_BIT = 9

/** A low start bit, eight bits from the lowest, and a high stop bit. Each is read at its middle. */
class UartDecoder implements LineDecoder {
  readonly #bitTicks: number
  readonly #sink: ByteSink
  #seenIdle = false
  /** The next bit to read, from the start bit as 0; -1 between bytes. */
  #bit = -1
  /** Since the start bit began. */
  #elapsed = 0
  #value = 0

  constructor(bitTicks: number, sink: ByteSink) {
    this.#bitTicks = bitTicks
    this.#sink = sink
  }

  pulse(level: number, ticks: number): void {
    if (this.#bit < 0) {
      const starts = level === 0 && this.#seenIdle
      this.#seenIdle ||= level === 1
      // A low pulse shorter than half a bit is a glitch.
      if (!starts || ticks < this.#bitTicks / 2) return
      this.#bit = 1
      this.#elapsed = 0
      this.#value = 0
    }
    this.#elapsed += ticks
    for (; (this.#bit + 0.5) * this.#bitTicks < this.#elapsed; this.#bit++) {
      if (this.#bit < STOP_BIT) {
        this.#value |= level << (this.#bit - 1)
        continue
      }
      if (level === 0) this.#sink.fault('a byte on SWO has no stop bit')
      // Even a bad byte is passed on, so that formatter frames stay aligned.
      this.#sink.byte(this.#value)
      this.#bit = -1
      return
    }
  }
}

/** Idle low. A 1 is high then low, a 0 is low then high. A start bit of 1 leads whole bytes, each from its lowest bit. */
class ManchesterDecoder implements LineDecoder {
  readonly #halfTicks: number
  readonly #sink: ByteSink
  #state: 'lost' | 'idle' | 'data' = 'lost'
  #isFirstPulse = true
  /** The first half of a bit; -1 between bits. */
  #half = -1
  /** How many bits of the byte have come; -1 for the start bit. */
  #count = 0
  #value = 0

  constructor(bitTicks: number, sink: ByteSink) {
    this.#halfTicks = bitTicks / 2
    this.#sink = sink
  }

  pulse(level: number, ticks: number): void {
    const halves = Math.max(1, Math.round(ticks / this.#halfTicks))
    if (this.#state === 'idle' && level === 1) {
      this.#state = 'data'
      this.#half = -1
      this.#count = -1
      this.#value = 0
    }
    for (let i = 0; i < halves && this.#state === 'data'; i++) this.#halfBit(level)
    if (level === 0 && (halves > 2 || this.#isFirstPulse)) this.#state = 'idle'
    this.#isFirstPulse = false
  }

  #halfBit(level: number): void {
    const first = this.#half
    this.#half = first < 0 ? level : -1
    if (first < 0) return
    if (first === level) {
      const isStop = level === 0 && this.#count === 0
      if (!isStop) this.#sink.fault('a packet on SWO breaks off inside a byte')
      this.#state = isStop ? 'idle' : 'lost'
      return
    }
    if (this.#count >= 0) this.#value |= first << this.#count
    if (++this.#count < 8) return
    this.#sink.byte(this.#value)
    this.#count = 0
    this.#value = 0
  }
}

export function lineDecoder(coding: Coding, bitTicks: number, sink: ByteSink): LineDecoder {
  return coding === 'uart' ? new UartDecoder(bitTicks, sink) : new ManchesterDecoder(bitTicks, sink)
}
