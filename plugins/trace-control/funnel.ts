import { bitField } from '../../stdlib/index.js'
import { Component, commonControls, implementation, type TraceInput } from './component.js'
import { TimestampUnit, TS_CONTROL, timestampLayout } from './timestamp.js'

const DISABLED_INPUTS = 8

const LAYOUT = [
  { name: 'trFunnelControl', offset: 0, summary: 'Funnel control', fields: commonControls('trFunnel') },
  implementation('trFunnel', 'funnel'),
  {
    name: 'trFunnelDisInput',
    offset: DISABLED_INPUTS,
    summary: 'Inputs whose messages are discarded',
    fields: { trFunnelDisInput: bitField(15, 0, 'A bit for each input') },
  },
  ...timestampLayout('trFunnelTs'),
]

/** Chapter 8. It has no buffer: a message passes once every output is ready. */
export class Funnel extends Component {
  /** Each gets every message. */
  outputs: TraceInput[]
  readonly timestamp: TimestampUnit

  constructor(outputs: TraceInput[], now: () => number = () => 0) {
    super(LAYOUT)
    this.outputs = outputs
    this.timestamp = new TimestampUnit(now)
  }

  get empty(): boolean {
    return true
  }

  /** Input 0 to 15. */
  input(number: number): TraceInput {
    const passes = (): boolean => this.enabled && !((this.stored(DISABLED_INPUTS) >> number) & 1)
    const ready = (): boolean => !passes() || this.outputs.every((output) => output.ready)
    return {
      get ready() {
        return ready()
      },
      write: (message) => {
        if (passes()) for (const output of this.outputs) output.write(message)
      },
    }
  }

  override peek(offset: number): number {
    return this.timestamp.readCounter(offset) ?? super.peek(offset)
  }

  protected written(offset: number): void {
    if (offset === TS_CONTROL) this.store(offset, this.timestamp.writeControl(this.stored(offset)))
  }

  protected wasReset(): void {
    this.timestamp.writeControl(0)
  }
}
