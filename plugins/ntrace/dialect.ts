import { type Address, hex, type Image, type Options, type Settings, TrsError } from '../../stdlib/index.js'
import { type Dialect, FIELD, Meanings, type SideEvent, TCODE } from '../nexus-messages/index.js'
import { sequentialJumpTarget, type Xlen, xlenOf } from '../riscv/index.js'
import { addressExtension } from './extension.js'
import { MOST_SRC_BITS, ntraceFormat } from './format.js'
import { Owner, ownershipMeaning } from './ownership.js'
import { inCircuitAddress, inCircuitMeaning, PC_SAMPLE } from './sifive.js'

const told = (what: string, type: 'count' | 'boolean' = 'boolean'): Options[string] => ({
  type,
  summary: `${what} The stream tells, so it is unused.`,
})

export const SETTINGS: Options = {
  trTeSrcBits: { type: 'count', summary: 'The width of SRC, 0 to 12. By default, the one that fits the image.' },
  trTeInhibitSrc: { type: 'boolean', summary: 'There is no SRC, whatever trTeSrcBits is.' },
  trTeInstEnAllJumps: { type: 'boolean', summary: 'Unconditional direct jumps add a bit to HIST.' },
  trTeInstExtendAddrMSB: { type: 'boolean', summary: 'Address fields are extended. By default, as fits the image.' },
  dialect: {
    type: ['1.0', 'sifive'],
    summary: "SiFive's timestamps are XORed. The default for a .rtd file is sifive.",
  },
  xlen: { type: 'count', summary: '32 or 64, for an image that is no ELF file. The default is 32.' },
  zcmp: { type: 'boolean', summary: 'The code uses Zcmp, whose cm.popret is a return.' },
  trTeInstMode: told('BTM or HTM.', 'count'),
  trTeInstEnImplicitReturn: told('Implicit return.'),
  trTeInstImplicitReturnMode: told('The kind of return stack.', 'count'),
  trTeInstEnRepeatedHistory: told('Repeated history.'),
  trTeInstEnSequentialJump: told('Sequential jumps.'),
  trTsEnable: told('Timestamps.'),
}

/** The major opcodes that the ISA leaves to custom instructions, and SYSTEM, whose ecall some encoders count. */
const OPEN_OPCODES = [0x0b, 0x2b, 0x5b, 0x7b, 0x73]

export function xlenFor(image: Image, { xlen = 32 }: Settings): Xlen {
  if (xlen !== 32 && xlen !== 64) throw new TrsError(`ntrace: 'xlen' must be 32 or 64, not ${xlen}.`)
  return xlenOf(image, xlen)
}

/** §10.1: a custom instruction that jumps is traced as an indirect jump. */
function mayJump(image: Image, address: Address): boolean {
  const [low = 0, high = 0] = image.bytesAt(address, 2)
  const half = low | (high << 8)
  const isZcmpOrZcmt = (half & 0xe003) === 0xa002
  const isLong = (low & 0x1f) === 0x1f
  return OPEN_OPCODES.includes(low & 0x7f) || isZcmpOrZcmt || isLong || half === 0x9002
}

export function ntraceDialect(image: Image, settings: Settings): Dialect {
  const srcBits = settings.trTeInhibitSrc ? 0 : Number(settings.trTeSrcBits ?? 0)
  if (srcBits > MOST_SRC_BITS) throw new TrsError(`ntrace: 'trTeSrcBits' is at most ${MOST_SRC_BITS}, not ${srcBits}.`)
  const xlen = image.isEmpty && settings.xlen === undefined ? 64 : xlenFor(image, settings)
  const isSifive = settings.dialect === 'sifive'
  const describe = (address: Address): string => image.describe(address)
  const owner = new Owner()
  const dialect: Dialect = {
    format: ntraceFormat(srcBits),
    timestamps: isSifive ? 'xor' : 'anchored',
    unitBytes: 2,
    addressShift: 1,
    jumpsInHistory: settings.trTeInstEnAllJumps === true,
    traps: [undefined, 'trap', 'exception', 'interrupt'],
    implicitReturns: true,
    repeatsHistory: true,
    hidesJumpToNext: isSifive,
    sampleReason: PC_SAMPLE,
    plainSrcBits: srcBits,
    extension: addressExtension(image, xlen, settings.trTeInstExtendAddrMSB as boolean | undefined),
    inferTarget: (before, jump) => sequentialJumpTarget(image, before, jump, xlen),
    mayJump: (address) => mayJump(image, address),
    inCircuitAddress,
    meaning(message) {
      if (message.tcode === TCODE.Ownership) return ownershipMeaning(message)
      if (message.tcode === TCODE.AuxWrite)
        return `the program wrote ${hex(message.exact(FIELD.data), 1)} to stimulus ${hex(message.exact(FIELD.address), 1)}`
      const isInCircuit = message.tcode === TCODE.InCircuit || message.tcode === TCODE.InCircuitSync
      return isInCircuit ? inCircuitMeaning(message, describe) : undefined
    },
    sideEvent(message): SideEvent | undefined {
      const text = meanings.of(message)
      switch (message.tcode) {
        case TCODE.Ownership:
          return owner.changes(message) ? { kind: 'ownership', text, value: message.exact(FIELD.process) } : undefined
        case TCODE.DataAcquisition:
          return { kind: 'acquisition', text, value: message.exact(FIELD.dqdata) }
        case TCODE.AuxWrite:
          return { kind: 'acquisition', text, value: message.exact(FIELD.data) }
        case TCODE.InCircuit:
        case TCODE.InCircuitSync:
          return {
            kind: message.values[FIELD.cksrc] === PC_SAMPLE ? 'sample' : 'event',
            text,
            address: message.address,
          }
        case TCODE.Error:
          return { kind: 'error', text }
        default:
          return undefined
      }
    },
  }
  const meanings = new Meanings(dialect, describe)
  return dialect
}
