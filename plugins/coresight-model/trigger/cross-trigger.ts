// The embedded cross trigger: CoreSight Components, chapter 5.
import {
  bitField,
  DISPLAY,
  documentCommands,
  hex,
  plural,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
} from '../../../stdlib/index.js'
import { BANK, Component, STATE } from '../bus/component.js'
import { constant, type RegisterSpec, series } from '../bus/register-bank.js'
import { CTM_COMMANDS } from '../commands/component.js'

const TRIGGERS = 8
const CHANNELS = 0xf
const INDEXES = Array.from({ length: TRIGGERS }, (_, index) => index)
const MEMBERS = Symbol('the interfaces on one matrix')
const UPDATE = Symbol('update')

/** Maps trigger inputs onto four channels, and channels onto trigger outputs. */
export class Cti extends Component {
  [MEMBERS]: Cti[] = [this]
  /** A bit for each output that stays high until it is acknowledged. */
  readonly #sticky: number
  #application = 0
  #latched = 0

  constructor(sticky: readonly number[] = []) {
    super(
      'CTI',
      ['TRIGIN', 'TRIGOUT'].flatMap((name) => INDEXES.map((index) => name + index)),
    )
    if (!sticky.every((index) => INDEXES.includes(index))) throw new TrsError("'sticky' lists outputs from 0 to 7.")
    this.#sticky = sticky.reduce((all, index) => all | (1 << index), 0)
    this[BANK].define(this.#registers(), { part: 0x906, deviceType: 0x14, deviceId: 0x40800 })
    for (const index of INDEXES) this.pins[`TRIGIN${index}`].connect(() => this[UPDATE]())
  }

  get [STATE](): string {
    return this.#isEnabled ? `enabled, active channels ${hex(this.#ownChannels | this.#channelsIn, 1)}` : 'disabled'
  }

  [UPDATE](): void {
    for (const member of this[MEMBERS]) {
      for (const index of INDEXES) {
        const channels = member.#isEnabled ? member.#ownChannels | member.#channelsIn : 0
        const isMapped = (channels & member[BANK].get(`CTIOUTEN${index}`)) !== 0
        if (isMapped) member.#latched |= member.#sticky & (1 << index)
        member.pins[`TRIGOUT${index}`].high = isMapped || (member.#latched & (1 << index)) !== 0
      }
    }
  }

  get #isEnabled(): boolean {
    return this[BANK].get('CTICONTROL') === 1
  }

  get #ownChannels(): number {
    if (!this.#isEnabled) return 0
    const active = INDEXES.filter((index) => this.pins[`TRIGIN${index}`].high)
    return active.reduce((all, index) => all | this[BANK].get(`CTIINEN${index}`), this.#application)
  }

  get #channelsOut(): number {
    return this.#ownChannels & this[BANK].get('CTIGATE')
  }

  get #channelsIn(): number {
    return this[MEMBERS].reduce((all, member) => (member === this ? all : all | member.#channelsOut), 0)
  }

  #levels(name: string): number {
    return INDEXES.reduce((all, index) => all | (Number(this.pins[name + index].high) << index), 0)
  }

  #setApplication(channels: number): void {
    this.#application = channels & CHANNELS
    this[UPDATE]()
  }

  #registers(): RegisterSpec[] {
    const write = (): void => this[UPDATE]()
    const status = (name: string, offset: number, summary: string, read: () => number): RegisterSpec => ({
      ...constant(name, offset, summary, 0),
      read,
    })
    const enables = (name: string, offset: number, summary: string): RegisterSpec[] =>
      series(TRIGGERS, (at) => ({ name: name + at, offset: offset + 4 * at, summary, mask: CHANNELS, write }))
    return [
      { name: 'CTICONTROL', offset: 0, summary: 'Control', fields: { GLBEN: bitField(0, 0, 'Enable') }, write },
      {
        name: 'CTIINTACK',
        offset: 0x10,
        summary: 'Acknowledges sticky trigger outputs',
        read: () => 0,
        write: (outputs) => {
          this.#latched &= ~outputs
          write()
        },
      },
      {
        name: 'CTIAPPSET',
        offset: 0x14,
        summary: 'Raises channels',
        read: () => this.#application,
        write: (channels) => this.#setApplication(this.#application | channels),
      },
      {
        name: 'CTIAPPCLEAR',
        offset: 0x18,
        summary: 'Lowers channels',
        read: () => 0,
        write: (channels) => this.#setApplication(this.#application & ~channels),
      },
      {
        name: 'CTIAPPPULSE',
        offset: 0x1c,
        summary: 'Pulses channels',
        read: () => 0,
        write: (channels) => {
          const before = this.#application
          this.#setApplication(before | channels)
          this.#setApplication(before)
        },
      },
      ...enables('CTIINEN', 0x20, 'The channels that this trigger input raises'),
      ...enables('CTIOUTEN', 0xa0, 'The channels that raise this trigger output'),
      status('CTITRIGINSTATUS', 0x130, 'Trigger inputs', () => this.#levels('TRIGIN')),
      status('CTITRIGOUTSTATUS', 0x134, 'Trigger outputs', () => this.#levels('TRIGOUT')),
      status('CTICHINSTATUS', 0x138, 'Channels from the matrix', () => this.#channelsIn),
      status('CTICHOUTSTATUS', 0x13c, 'Channels to the matrix', () => this.#channelsOut),
      { name: 'CTIGATE', offset: 0x140, summary: 'Channels let out', mask: CHANNELS, reset: CHANNELS, write },
      { name: 'ASICCTL', offset: 0x144, summary: 'External multiplexor control', mask: 0xff },
    ]
  }
}

/** Carries each interface's channels to all the others. It has no registers. */
export class Ctm extends ScriptObject {
  [MEMBERS]: Cti[] = []
  #matrices: Ctm[] = [this]

  connect(...others: (Cti | Ctm)[]): this {
    if (!others.every((other) => other instanceof Cti || other instanceof Ctm)) {
      throw new TrsError('A CTM connects to CTIs and to other CTMs.')
    }
    const joined = others.flatMap((other) => (other instanceof Ctm ? other.#matrices : []))
    const matrices = [...new Set([...this.#matrices, ...joined])]
    const members = [...new Set([this, ...others].flatMap((part) => part[MEMBERS]))]
    for (const part of [...matrices, ...members]) part[MEMBERS] = members
    for (const matrix of matrices) matrix.#matrices = matrices
    members[0]?.[UPDATE]()
    return this
  }

  get [SCRIPT_NAME](): string {
    return 'The CTM'
  }

  [DISPLAY](): string {
    return `CTM: joins ${plural(this[MEMBERS].length, 'CTI')}`
  }
}

documentCommands(Ctm.prototype, CTM_COMMANDS)
