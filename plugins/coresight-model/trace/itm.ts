// The instrumentation trace macrocell: CoreSight Components, chapter 13.
import {
  bitField,
  documentCommands,
  encodeUtf8,
  type Fields,
  getField,
  hex,
  stopIfInterrupted,
  TrsError,
} from '../../../stdlib/index.js'
import { BANK, Component, checkWord, STATE } from '../bus/component.js'
import { type RegisterSpec, series } from '../bus/register-bank.js'
import type { ClockDomain } from '../clock-domain.js'
import { ITM_COMMANDS } from '../commands/trace.js'
import { AtbOutput, NOTHING, withId } from './atb.js'

const TCR = {
  ITMEn: bitField(0, 0, 'Enable'),
  TSSEn: bitField(1, 1, 'Enable timestamps'),
  SYNCEn: { ...bitField(2, 2, 'Synchronization packets are always on'), readOnly: true },
  TSPrescale: bitField(9, 8, 'Clocks in a timestamp tick', { 0: '1', 1: '4', 2: '16', 3: '64' }),
  TraceID: bitField(22, 16, 'Trace ID'),
  ITMBusy: { ...bitField(23, 23, 'The FIFO is not empty'), readOnly: true },
} satisfies Fields

const PORTS = 32
const FIFO_BYTES = 10
const LONGEST_STIMULUS = 5
const SYNC = [0, 0, 0, 0, 0, 0x80]
const OVERFLOW = 0x70
/** The counter is sent when it gets this far, even with nothing to stamp. */
const LONGEST_TIMESTAMP = 1_999_999

function timestampPacket(ticks: number, isDelayed: boolean): number[] {
  if (ticks >= 1 && ticks <= 6 && !isDelayed) return [ticks << 4]
  const packet = [isDelayed ? 0xd0 : 0xc0]
  for (let rest = ticks; packet.length === 1 || rest > 0; rest >>>= 7)
    packet.push((rest & 0x7f) | (rest > 0x7f ? 0x80 : 0))
  return packet
}

export class Itm extends Component {
  readonly #domain: ClockDomain
  readonly #fifo: number[] = []
  readonly #output = new AtbOutput({
    pull: () => this.#pull(),
    flush: () => this.#stamp(),
    origins: () => [{ id: this.#field('TraceID'), protocol: 'itm', settings: {} }],
  })
  #control = 0
  #hasOverflowed = false
  #bytesToSync = 0
  #stampedAt = 0
  /** The clock of a packet that still has no timestamp. */
  #unstampedAt: number | undefined

  constructor(domain: ClockDomain) {
    super('ITM', ['TRIGOUT'])
    this.#domain = domain
    this[BANK].define(this.#registers(), { part: 0x913, deviceType: 0x43, deviceId: PORTS })
    domain.add({ tick: () => this.#tick() })
  }

  connect<T extends object>(to: T, port?: number): T {
    this.#output.connect(to, port)
    return to
  }

  start({ id = 1, timestamps = false }: { id?: number; timestamps?: boolean } = {}): this {
    if (id < 1 || id > 0x6f) throw new TrsError('A trace ID is from 0x01 to 0x6f.')
    this.reg.TER = 0xffffffff
    this.reg.TCR = { ITMEn: 1, TSSEn: Number(timestamps), TraceID: id }
    return this
  }

  send(port: number, data: number | string): this {
    if (port >= PORTS) throw new TrsError(`The ITM has stimulus ports 0 to ${PORTS - 1}.`)
    if (!this.#isEnabled(port)) throw new TrsError(`Stimulus port ${port} is off. Call start(), or set TCR and TER.`)
    if (typeof data !== 'string' && !Number.isInteger(data)) throw new TrsError('The ITM sends text or a whole number.')
    for (const value of typeof data === 'string' ? encodeUtf8(data) : [checkWord('A stimulus port', data)]) {
      stopIfInterrupted(this.#domain.context.host)
      while (!this.#isReady) {
        if (!this.#output.reachesSink)
          throw new TrsError("The ITM's FIFO is full, and no sink is connected to drain it.")
        this.#domain.tick()
      }
      this.#stimulus(port, value)
      this.#domain.tick()
    }
    return this
  }

  get [STATE](): string {
    return this.#field('ITMEn') ? `enabled, trace ID ${hex(this.#field('TraceID'), 2)}` : 'disabled'
  }

  #field(name: keyof typeof TCR): number {
    return getField(this.#control, TCR[name])
  }

  #isEnabled(port: number): boolean {
    return this.#field('ITMEn') === 1 && ((this[BANK].get('TER') >>> port) & 1) === 1
  }

  get #isReady(): boolean {
    return this.#fifo.length + LONGEST_STIMULUS + Number(this.#hasOverflowed) <= FIFO_BYTES
  }

  #stimulus(port: number, value: number): void {
    if (!this.#isEnabled(port)) return
    if ((this[BANK].get('TTR') >>> port) & 1) this.pins.TRIGOUT.pulse()
    const code = value < 0x100 ? 1 : value < 0x10000 ? 2 : 3
    const payload = Array.from({ length: code === 3 ? 4 : code }, (_, at) => (value >>> (8 * at)) & 0xff)
    if (!this.#offer([...(this.#hasOverflowed ? [OVERFLOW] : []), (port << 3) | code, ...payload])) {
      this.#hasOverflowed = true
      return
    }
    this.#hasOverflowed = false
    if (this.#field('TSSEn')) this.#unstampedAt ??= this.#domain.now
  }

  #offer(packet: readonly number[]): boolean {
    if (this.#fifo.length + packet.length > FIFO_BYTES) return false
    this.#fifo.push(...packet)
    this.#bytesToSync -= packet.length
    if (this.#bytesToSync <= 0) this.#synchronize()
    return true
  }

  #synchronize(): void {
    this.#fifo.push(...SYNC)
    this.#bytesToSync = this[BANK].get('SCR') || Infinity
  }

  get #ticks(): number {
    return Math.floor((this.#domain.now - this.#stampedAt) / 4 ** this.#field('TSPrescale'))
  }

  #stamp(): void {
    if (!this.#field('ITMEn') || !this.#field('TSSEn')) return
    const ticks = Math.min(this.#ticks, LONGEST_TIMESTAMP)
    if (this.#unstampedAt === undefined && ticks < LONGEST_TIMESTAMP) return
    const isDelayed = this.#domain.now > (this.#unstampedAt ?? Infinity) + 1
    if (!this.#offer(timestampPacket(ticks, isDelayed))) return
    this.#stampedAt += ticks * 4 ** this.#field('TSPrescale')
    this.#unstampedAt = undefined
  }

  #tick(): boolean {
    this.#stamp()
    return this.#unstampedAt !== undefined && this.#output.reachesSink
  }

  #pull(): number {
    return this.#fifo.length > 0 ? withId(this.#field('TraceID'), this.#fifo.shift() as number) : NOTHING
  }

  #registers(): RegisterSpec[] {
    return [
      { name: 'TER', offset: 0xe00, summary: 'Trace enable: a bit for each stimulus port' },
      { name: 'TTR', offset: 0xe20, summary: 'Trace trigger: the ports whose writes pulse TRIGOUT' },
      {
        name: 'TCR',
        offset: 0xe80,
        summary: 'Control',
        fields: TCR,
        reset: 4,
        read: () => this[BANK].get('TCR') | (Number(this.#fifo.length > 0) << TCR.ITMBusy.shift),
        write: (value, before) => {
          this.#control = value
          this.#unstampedAt = undefined
          if (value & ~before & 3) this.#stampedAt = this.#domain.now
          if (value & ~before & 1) this.#synchronize()
        },
      },
      { name: 'SCR', offset: 0xe90, summary: 'Bytes between synchronization packets', mask: 0xfff, reset: 0x400 },
      ...series(PORTS, (port) => ({
        name: `STIM${port}`,
        offset: 4 * port,
        summary: `Stimulus port ${port}; reads 1 while the FIFO has room`,
        unlocked: true,
        read: () => Number(this.#field('ITMEn') === 1 && this.#isReady),
        write: (value) => this.#stimulus(port, value),
      })),
    ]
  }
}

documentCommands(Itm.prototype, ITM_COMMANDS)
