import {
  type DecodeInput,
  extensionOf,
  type Image,
  type InstructionSet,
  type Protocol,
  type Settings,
} from '../../stdlib/index.js'
import { type Dialect, decodeMessages, listMessages } from '../nexus-messages/index.js'
import { riscvInstructionSet } from '../riscv/index.js'
import { ntraceDialect, SETTINGS, xlenFor } from './dialect.js'
import { findSourceWidth } from './source-width.js'

function instructionSet(image: Image, settings: Settings): InstructionSet {
  return riscvInstructionSet(xlenFor(image, settings), { zcmp: settings.zcmp === true })
}

function dialectOf(input: DecodeInput): Dialect {
  const { image, settings } = input
  if (settings.trTeSrcBits !== undefined || settings.trTeInhibitSrc || image.isEmpty)
    return ntraceDialect(image, settings)
  const trTeSrcBits = findSourceWidth(input, instructionSet(image, settings))
  if (trTeSrcBits > 0) input.warn(`The messages fit the image with trTeSrcBits=${trTeSrcBits}, so that is assumed.`)
  return ntraceDialect(image, { ...settings, trTeSrcBits })
}

export const NTRACE_PROTOCOL: Protocol = {
  name: 'ntrace',
  summary: "RISC-V N-Trace 1.0, and SiFive's .rtd captures",
  unit: 'byte',
  settings: SETTINGS,
  recognizes: ({ path }) => ['ntrace', 'rtd'].includes(extensionOf(path)),
  open: ({ path }) => (extensionOf(path) === 'rtd' ? { settings: { dialect: 'sifive' } } : undefined),
  packets: (input) => listMessages(input, dialectOf(input)),
  instructionSet,
  decode: (input, flow) => void decodeMessages(input, flow, dialectOf(input)),
}
