// The trace bus. Sinks pull, so a slow one holds back all that feeds it.
import { type Settings, TrsError } from '../../../stdlib/index.js'

/** A trace source, as a capture must know it. */
export interface Origin {
  readonly id: number
  readonly protocol: string
  readonly settings: Settings
}

export const NOTHING = -1
/** The bus is 32 bits wide. */
export const BYTES_PER_CLOCK = 4

export const withId = (id: number, byte: number): number => (id << 8) | byte

export interface Supply {
  /** The next byte with its trace ID above it, or NOTHING. While flushing, no other sink holds it back. */
  pull(isFlushing: boolean): number
  /** Makes sources offer what they still hold, and synchronize before they send more. */
  flush(): void
  origins(): Origin[]
}

/** The key under which a component offers its inputs. */
export const INPUTS = Symbol('trace inputs')

export class AtbInput implements Supply {
  from: AtbOutput | undefined

  /** `outputs` are where its bytes go on to; a sink has none. */
  constructor(readonly outputs: readonly AtbOutput[] = []) {}

  get reachesSink(): boolean {
    return this.outputs.length === 0 || this.outputs.some(({ to }) => to?.reachesSink)
  }

  leadsTo(output: AtbOutput): boolean {
    return this.outputs.some((own) => own === output || own.to?.leadsTo(output))
  }

  pull(isFlushing: boolean): number {
    return this.from ? this.from.supply.pull(isFlushing) : NOTHING
  }

  flush(): void {
    this.from?.supply.flush()
  }

  origins(): Origin[] {
    return this.from?.supply.origins() ?? []
  }
}

export class AtbOutput {
  to: AtbInput | undefined

  constructor(readonly supply: Supply) {}

  get reachesSink(): boolean {
    return this.to?.reachesSink ?? false
  }

  /** With no `port`, it takes the first that is free. Either end leaves what it was connected to. */
  connect(component: object, port?: number): void {
    const inputs = (component as { [INPUTS]?: readonly AtbInput[] })[INPUTS]
    if (!inputs) throw new TrsError('Trace goes to a funnel, a replicator, an ETB, a TPIU or an SWO.')
    const input = port === undefined ? inputs.find(({ from }) => !from || from === this) : inputs[port]
    if (!input) {
      const ports = inputs.length === 1 ? 'one input, port 0' : `ports 0 to ${inputs.length - 1}`
      const problem = port === undefined ? 'No input is free. Name a port to replace' : `There is no port ${port}`
      throw new TrsError(`${problem}: it has ${ports}.`)
    }
    if (input.leadsTo(this)) throw new TrsError('That would make a loop in the trace bus.')
    if (this.to) this.to.from = undefined
    if (input.from) input.from.to = undefined
    this.to = input
    input.from = this
  }
}
