import { type Options, type Settings, TrsError } from '../../stdlib/index.js'
import {
  CORRELATION_DATA,
  FIELD,
  type FieldLayout,
  type FieldName,
  fixed,
  variable,
  WIDEST_PORT,
  type WireFormat,
  wireFormat,
} from '../nexus-messages/index.js'

/** The widths that the standard leaves to the vendor: [the default, the least, what it is]. */
const WIDTHS = {
  MDO: [6, 1, 'Data pins of the port'],
  SRC: [0, 0, 'The client that sent a message'],
  MAP: [0, 0, 'The address space'],
  SYNC: [4, 0, 'The reason for a sync'],
  BTYPE: [2, 0, 'B-TYPE, the kind of indirect branch'],
  RCODE: [4, 0, 'The resource that is full'],
  EVCODE: [4, 0, 'The event of a correlation'],
  CDF: [2, 0, 'The count of CDATA fields'],
  DSZ: [4, 0, 'The size of data'],
  ELSZ: [0, 0, 'The size of an element of data'],
  DCORR: [0, 0, 'The link from data to the program'],
  ECODE: [12, 0, 'The types of message lost'],
  IDTAG: [8, 1, 'The tag of acquired data'],
  CKSRC: [4, 0, 'The source of in-circuit trace'],
  CKDF: [2, 0, 'The count of CKDATA fields'],
  XMAP: [2, 0, 'The memory map of an auxiliary access'],
  STATUS: [32, 1, 'The debug status'],
} as const

export const FORMAT_SETTINGS: Options = {
  ...Object.fromEntries(
    Object.entries(WIDTHS).map(([name, [width, , what]]) => [
      name,
      { type: 'count', summary: `${what}: its width in bits, ${width} by default.` },
    ]),
  ),
  MSEO: { type: 'count', summary: 'Framing pins of the port: 1, or by default 2.' },
  CANCEL: { type: 'boolean', summary: 'Branch and data messages with sync have a CANCEL field.' },
  TSTAMP: {
    type: ['absolute', 'relative'],
    summary: 'What a timestamp holds. Give it if messages with a list of fields have one; others show it.',
  },
}

function widthOf(settings: Settings, name: keyof typeof WIDTHS): number {
  const [usual, least] = WIDTHS[name]
  const width = Number(settings[name] ?? usual)
  if (width >= least && width <= WIDEST_PORT) return width
  throw new TrsError(`nexus: '${name}' must be from ${least} to ${WIDEST_PORT} bits, not ${width}.`)
}

/** All the public messages of §4.3. */
export function nexusFormat(settings: Settings): WireFormat {
  const { MSEO: mseo = 2 } = settings
  if (mseo !== 1 && mseo !== 2) throw new TrsError(`nexus: 'MSEO' must be 1 or 2, not ${mseo}.`)
  const vendor = (name: keyof typeof WIDTHS): FieldLayout =>
    fixed(name.toLowerCase() as FieldName, widthOf(settings, name))
  const [map, sync, btype, dsz] = [vendor('MAP'), vendor('SYNC'), vendor('BTYPE'), vendor('DSZ')]
  const [icnt, uaddr, faddr, hist] = [variable('icnt'), variable('uaddr'), variable('faddr'), variable('hist')]
  const cancel = settings.CANCEL ? variable('cancel') : fixed('cancel', 0)
  const listLength = (packetsLeft: number): number => Math.max(1, packetsLeft - Number(settings.TSTAMP !== undefined))
  const access = [dsz, vendor('ELSZ'), vendor('DCORR')]
  const data = [map, ...access, uaddr, variable('data')]
  const dataSync = [map, sync, ...access, cancel, faddr, variable('data')]
  const signals = [vendor('CKDF'), variable('ckdata', (values) => Math.max(1, values[FIELD.ckdf]))]
  const location = [vendor('XMAP'), dsz, variable('address')]
  return wireFormat(
    { mdo: widthOf(settings, 'MDO'), mseo },
    widthOf(settings, 'SRC'),
    {
      DebugStatus: [vendor('STATUS')],
      Ownership: [variable('process')],
      DirectBranch: [map, icnt],
      IndirectBranch: [map, btype, icnt, uaddr],
      DataWrite: data,
      DataRead: data,
      DataAcquisition: [vendor('IDTAG'), variable('dqdata', (_values, left) => listLength(left))],
      Error: [fixed('etype', 4), vendor('ECODE')],
      ProgTraceSync: [map, sync, icnt, faddr],
      ProgTraceCorrection: [variable('adjust')],
      DirectBranchSync: [map, sync, cancel, icnt, faddr],
      IndirectBranchSync: [map, sync, btype, cancel, icnt, faddr],
      DataWriteSync: dataSync,
      DataReadSync: dataSync,
      Watchpoint: [variable('wphit')],
      ResourceFull: [
        vendor('RCODE'),
        variable('rdata', (values, left) => (values[FIELD.rcode] <= 1 ? 1 : listLength(left))),
      ],
      IndirectBranchHist: [map, btype, icnt, uaddr, hist],
      IndirectBranchHistSync: [map, sync, btype, cancel, icnt, faddr, hist],
      RepeatBranch: [variable('bcnt')],
      RepeatInstruction: [variable('rcnt'), icnt, hist],
      RepeatInstructionSync: [sync, variable('rcnt'), icnt, faddr, hist],
      ProgTraceCorrelation: [vendor('EVCODE'), vendor('CDF'), icnt, ...CORRELATION_DATA],
      InCircuit: [vendor('CKSRC'), ...signals],
      InCircuitSync: [vendor('CKSRC'), sync, ...signals],
    },
    {
      DeviceId: [fixed('id', 32)],
      PortOutput: [fixed('dir', 16), fixed('out', 16)],
      PortInput: [fixed('in', 16)],
      AuxRead: location,
      AuxWrite: [...location, variable('data')],
      AuxReadNext: [],
      AuxWriteNext: [variable('data')],
      // The answer to a write has no DATA, and that to a read has at least 8 bits.
      AuxResponse: [fixed('st', 2), variable('data', (_values, _left, bitsLeft) => Number(bitsLeft >= 8))],
    },
  )
}
