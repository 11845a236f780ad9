// Funnel and replicator: CoreSight Components, chapters 7 and 8.
import {
  bitField,
  DISPLAY,
  documentCommands,
  type Fields,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
} from '../../../stdlib/index.js'
import { BANK, Component, STATE } from '../bus/component.js'
import type { ClockDomain } from '../clock-domain.js'
import { FUNNEL_COMMANDS, REPLICATOR_COMMANDS } from '../commands/trace.js'
import { AtbInput, AtbOutput, BYTES_PER_CLOCK, INPUTS, NOTHING } from './atb.js'

const PORTS = [0, 1, 2, 3, 4, 5, 6, 7]

const perPort = (name: string, width: number, summary: string): Fields =>
  Object.fromEntries(PORTS.map((at) => [name + at, bitField(width * (at + 1) - 1, width * at, `${summary} ${at}`)]))

export class Funnel extends Component {
  readonly #output = new AtbOutput({
    pull: (isFlushing) => this.#pull(isFlushing),
    flush: () => {
      for (const input of this.#enabled) input.flush()
    },
    origins: () => this.#enabled.flatMap((input) => input.origins()),
  })
  readonly [INPUTS] = PORTS.map(() => new AtbInput([this.#output]))
  /** Highest priority first. */
  #enabled: AtbInput[] = []
  #disabled = this[INPUTS]
  #holdBytes = 0
  #selected: AtbInput | undefined
  #bytesLeft = 0

  constructor(domain: ClockDomain) {
    super('funnel')
    const write = (): void => this.#configure()
    const control = { ...perPort('EnS', 1, 'Enable port'), HT: bitField(11, 8, 'Minimum hold time, less one') }
    const priorities = perPort('PriPort', 3, 'Priority, with 0 the highest, of port')
    this[BANK].define(
      [
        { name: 'CTRL', offset: 0, summary: 'Funnel control', fields: control, reset: 0x300, write },
        { name: 'PRIORITY', offset: 4, summary: 'Priority control', fields: priorities, reset: 0xfac688, write },
      ],
      { part: 0x908, deviceType: 0x12, deviceId: 0x28 },
    )
    domain.add({ tick: () => this.#discard() })
  }

  connect<T extends object>(to: T, port?: number): T {
    this.#output.connect(to, port)
    return to
  }

  get [STATE](): string {
    const ports = this.#enabled.map((input) => this[INPUTS].indexOf(input))
    return ports.length > 0 ? `ports by priority: ${ports.join(', ')}` : 'no port is enabled'
  }

  #configure(): void {
    const [control, priorities] = [this[BANK].get('CTRL'), this[BANK].get('PRIORITY')]
    const priority = (port: number): number => (priorities >> (3 * port)) & 7
    const ports = PORTS.filter((port) => control & (1 << port)).sort((a, b) => priority(a) - priority(b))
    this.#enabled = ports.map((port) => this[INPUTS][port])
    this.#disabled = this[INPUTS].filter((input) => !this.#enabled.includes(input))
    this.#holdBytes = ((control >> 8) + 1) * BYTES_PER_CLOCK
    this.#selected = undefined
  }

  #pull(isFlushing: boolean): number {
    if (this.#selected && this.#bytesLeft > 0) {
      const item = this.#selected.pull(isFlushing)
      this.#bytesLeft--
      if (item !== NOTHING) return item
    }
    for (const input of this.#enabled) {
      const item = input.pull(isFlushing)
      if (item === NOTHING) continue
      // Once its hold time is over, a port keeps the bus a transfer at a time.
      this.#bytesLeft = (input === this.#selected ? BYTES_PER_CLOCK : this.#holdBytes) - 1
      this.#selected = input
      return item
    }
    this.#selected = undefined
    return NOTHING
  }

  /** A disabled port is always ready, so what comes to it is lost (§8.7). */
  #discard(): boolean {
    let isBusy = false
    for (const input of this.#disabled) {
      for (let count = 0; count < BYTES_PER_CLOCK && input.pull(false) !== NOTHING; count++) isBusy = true
    }
    return isBusy
  }
}

documentCommands(Funnel.prototype, FUNNEL_COMMANDS)

/** Sends its input to two outputs, at the pace of the slower. It has no registers. */
export class Replicator extends ScriptObject {
  /** What each output has yet to take. */
  readonly #waiting: number[][] = [[], []]
  readonly #outputs: AtbOutput[] = [0, 1].map(
    (side) =>
      new AtbOutput({
        pull: (isFlushing) => this.#pull(side, isFlushing),
        flush: () => this[INPUTS][0].flush(),
        origins: () => this[INPUTS][0].origins(),
      }),
  )
  readonly [INPUTS]: AtbInput[] = [new AtbInput(this.#outputs)]

  connect<T extends object>(to: T, port?: number, output?: number): T {
    const chosen = output === undefined ? this.#outputs.find((own) => !own.to) : this.#outputs[output]
    if (!chosen) throw new TrsError('A replicator has outputs 0 and 1. To replace one, give connect(to, port, output).')
    chosen.connect(to, port)
    return to
  }

  #pull(side: number, isFlushing: boolean): number {
    const [own, other] = [this.#waiting[side], this.#waiting[1 - side]]
    if (own.length > 0) return own.shift() as number
    if (other.length >= BYTES_PER_CLOCK && !isFlushing && this.#outputs[1 - side].reachesSink) return NOTHING
    const item = this[INPUTS][0].pull(isFlushing)
    if (item !== NOTHING && this.#outputs[1 - side].reachesSink) other.push(item)
    return item
  }

  get [SCRIPT_NAME](): string {
    return 'The replicator'
  }

  [DISPLAY](): string {
    return `replicator: ${this.#outputs.filter(({ to }) => to).length} of 2 outputs connected`
  }
}

documentCommands(Replicator.prototype, REPLICATOR_COMMANDS)
