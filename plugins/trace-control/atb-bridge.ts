import { bitField } from '../../stdlib/index.js'
import { commonControls, implementation } from './component.js'
import { asyncFrequency, Sink } from './sink.js'

const BUS_BYTES = 4

const LAYOUT = [
  {
    name: 'trAtbBridgeControl',
    offset: 0,
    summary: 'ATB bridge control',
    fields: { ...commonControls('trAtbBridge'), trAtbBridgeID: bitField(14, 8, 'ATID; 0 and 0x70 up are reserved') },
  },
  implementation('trAtbBridge', 'ATB bridge', { trAtbBridgeAsyncFreq: asyncFrequency() }, 3 << 12),
]

/** Chapter 10: trace leaves on a 32-bit Advanced Trace Bus. */
export class AtbBridge extends Sink {
  /** What stands on the bus. It gets each message whole, with the ATID. */
  receiver: ((message: Uint8Array, id: number) => void) | undefined

  constructor(now: () => number) {
    super(LAYOUT, now)
  }

  get empty(): boolean {
    return !this.busy
  }

  protected get alignmentLevel(): number {
    return this.get('trAtbBridgeAsyncFreq')
  }

  protected clocksFor(bytes: number): number {
    return Math.ceil(bytes / BUS_BYTES)
  }

  protected deliver(bytes: Uint8Array): void {
    this.receiver?.(bytes, this.get('trAtbBridgeID'))
  }

  protected written(): void {
    this.alignNext()
  }
}
