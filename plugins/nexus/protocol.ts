import {
  type DecodeInput,
  elfMachineName,
  extensionOf,
  type Image,
  type InstructionSet,
  type Options,
  type Protocol,
  TrsError,
} from '../../stdlib/index.js'
import { RCPU } from '../mpc555/index.js'
import {
  type Dialect,
  decodeMessages,
  FIELD,
  listMessages,
  Meanings,
  type SideEvent,
  TCODE,
} from '../nexus-messages/index.js'
import { ELF_MACHINE_POWERPC } from '../powerpc/index.js'
import { FORMAT_SETTINGS, nexusFormat } from './format.js'

const SETTINGS: Options = {
  ...FORMAT_SETTINGS,
  RCNT: { type: 'count', summary: 'The largest width of R-CNT, which gives the meaning of an R-CNT of 0.' },
  addressShift: {
    type: 'count',
    summary: 'The low bits that instruction addresses leave out: by default 0, or 1 or 2.',
  },
  jumpsInHistory: { type: 'boolean', summary: 'Unconditional direct branches add a bit to HIST.' },
}

/** A CANCEL can reach back no further than the sync before it. */
const MOST_CANCELLED = 256

/** By TCODE: the kind of event that it is in a trace, and the field that holds its value. */
const SIDE_EVENTS: Readonly<Record<number, readonly [string, number]>> = {
  [TCODE.DataWrite]: ['write', FIELD.data],
  [TCODE.DataWriteSync]: ['write', FIELD.data],
  [TCODE.DataRead]: ['read', FIELD.data],
  [TCODE.DataReadSync]: ['read', FIELD.data],
  [TCODE.Ownership]: ['ownership', FIELD.process],
  [TCODE.Watchpoint]: ['watchpoint', FIELD.wphit],
  [TCODE.DataAcquisition]: ['acquisition', FIELD.dqdata],
  [TCODE.Error]: ['error', FIELD.etype],
}

function dialectOf({ image, settings }: DecodeInput): Dialect {
  const addressShift = Number(settings.addressShift ?? 0)
  if (addressShift > 2) throw new TrsError(`nexus: 'addressShift' must be 0, 1 or 2, not ${addressShift}.`)
  const dialect: Dialect = {
    format: nexusFormat(settings),
    timestamps: settings.TSTAMP === 'relative' ? 'relative' : 'absolute',
    unitBytes: 4,
    addressShift,
    jumpsInHistory: settings.jumpsInHistory === true,
    traps: [undefined, 'exception'],
    implicitReturns: false,
    repeatsHistory: false,
    revisable: settings.CANCEL ? MOST_CANCELLED : 1,
    fullRepeatCount: settings.RCNT === undefined ? undefined : 2 ** Number(settings.RCNT),
    sideEvent(message): SideEvent | undefined {
      if (!SIDE_EVENTS[message.tcode]) return undefined
      const [kind, field] = SIDE_EVENTS[message.tcode]
      return { kind, text: meanings.of(message), address: message.address, value: message.exact(field) }
    },
  }
  const meanings = new Meanings(dialect, (address) => image.describe(address))
  return dialect
}

function instructionSet({ name, architecture }: Image): InstructionSet {
  if (!architecture || architecture.elfMachine === ELF_MACHINE_POWERPC) return RCPU
  throw new TrsError(
    `${name} is built for ${elfMachineName(architecture.elfMachine)}, and nexus follows PowerPC code. ` +
      'For RISC-V, use the protocol ntrace. The messages of any processor can be listed.',
  )
}

export const NEXUS_PROTOCOL: Protocol = {
  name: 'nexus',
  summary: 'The messages of a Nexus 5001 auxiliary port',
  unit: 'byte',
  settings: SETTINGS,
  recognizes: ({ path }) => extensionOf(path) === 'nexus',
  packets: (input) => listMessages(input, dialectOf(input)),
  instructionSet,
  decode: (input, flow) => void decodeMessages(input, flow, dialectOf(input)),
}
