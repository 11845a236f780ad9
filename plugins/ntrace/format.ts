import {
  CORRELATION_DATA,
  FIELD,
  fixed,
  RCODE,
  variable,
  type WireFormat,
  wireFormat,
} from '../nexus-messages/index.js'

export const MDO_BITS = 6
/** Table 11. */
export const MOST_SRC_BITS = 12

/** Table 9, and the four messages that SiFive's encoders add. */
export function ntraceFormat(srcBits: number): WireFormat {
  const [sync, btype] = [fixed('sync', 4), fixed('btype', 2)]
  const [icnt, uaddr, faddr, hist] = [variable('icnt'), variable('uaddr'), variable('faddr'), variable('hist')]
  const inCircuit = [fixed('cksrc', 4), fixed('ckdf', 2), variable('ckdata', (values) => values[FIELD.ckdf] + 1)]
  const hrepeat = variable('hrepeat', (values) => Number(values[FIELD.rcode] === RCODE.REPEATED))
  return wireFormat({ mdo: MDO_BITS, mseo: 2, strict: true }, srcBits, {
    Ownership: [variable('process')],
    DirectBranch: [icnt],
    IndirectBranch: [btype, icnt, uaddr],
    Error: [fixed('etype', 4), variable('ecode')],
    ProgTraceSync: [sync, icnt, faddr],
    DirectBranchSync: [sync, icnt, faddr],
    IndirectBranchSync: [sync, btype, icnt, faddr],
    ResourceFull: [fixed('rcode', 4), variable('rdata'), hrepeat],
    IndirectBranchHist: [btype, icnt, uaddr, hist],
    IndirectBranchHistSync: [sync, btype, icnt, faddr, hist],
    RepeatBranch: [variable('bcnt')],
    ProgTraceCorrelation: [fixed('evcode', 4), fixed('cdf', 2), icnt, ...CORRELATION_DATA],
    DataAcquisition: [variable('idtag'), variable('dqdata', () => 1)],
    AuxWrite: [variable('address'), variable('data')],
    InCircuit: inCircuit,
    InCircuitSync: inCircuit,
  })
}
