import {
  type ClockDomain,
  Cti,
  Dap,
  Etb,
  Funnel,
  Itm,
  Pin,
  Replicator,
  RomTable,
  Tpiu,
} from '../../coresight-model/index.js'
import { Etm } from '../etm/etm.js'
import { ALWAYS } from '../etm/events.js'
import type { UnitOptions } from '../etm/unit.js'

/** The trace hardware around the replayed core. Scripts see these as members of `target`. */
export interface System {
  readonly etm: Etm
  readonly itm: Itm
  readonly funnel: Funnel
  readonly replicator: Replicator
  readonly etb: Etb
  readonly tpiu: Tpiu
  readonly cti: Cti
  readonly rom: RomTable
  readonly dap: Dap
  readonly debugRequest: Pin
}

const ETM_TRACE_ID = 0x10
const FULL_LEVEL = 16

export function buildSystem(domain: ClockDomain, options: UnitOptions): System {
  const [etm, itm, funnel, replicator] = [
    new Etm(domain, options),
    new Itm(domain),
    new Funnel(domain),
    new Replicator(),
  ]
  const [etb, tpiu, cti, debugRequest] = [new Etb(domain), new Tpiu(domain), new Cti(), new Pin('EDBGRQ')]
  if (options.version.major === 3) etm.connect(funnel, 0)
  itm.connect(funnel, 1).connect(replicator).connect(etb)
  replicator.connect(tpiu)
  const inputs = [
    etm.pins.TRIGOUT,
    etm.pins.EXTOUT1,
    etm.pins.EXTOUT2,
    etb.pins.FULL,
    etb.pins.ACQCOMP,
    itm.pins.TRIGOUT,
  ]
  const outputs = [
    debugRequest,
    etb.pins.TRIGIN,
    etb.pins.FLUSHIN,
    tpiu.pins.TRIGIN,
    tpiu.pins.FLUSHIN,
    etm.pins.EXTIN1,
    etm.pins.EXTIN2,
  ]
  for (const [at, pin] of inputs.entries()) pin.connect(cti.pins[`TRIGIN${at}`])
  for (const [at, pin] of outputs.entries()) cti.pins[`TRIGOUT${at}`].connect(pin)
  const rom = new RomTable([etm, itm, funnel, etb, tpiu, cti])
  return { etm, itm, funnel, replicator, etb, tpiu, cti, rom, dap: new Dap(domain.context, rom, 'swd'), debugRequest }
}

/** What a debugger's start-up script does. Returns that in words. */
export function setUpSystem({ etm, funnel, tpiu, cti }: System): string[] {
  etm.program({
    ETMCR: { PowerDown: 0, PortSelect: 1, PortSize: '8', Stall: 1 },
    ETMTRACEIDR: ETM_TRACE_ID,
    ETMTECR1: { Exclude: 1 },
    ETMFFRR: { Exclude: 1 },
    ETMFFLR: FULL_LEVEL,
    ETMVDEVR: ALWAYS,
    ETMVDCR3: { ExcludeOnly: 1 },
  })
  etm.reg.ETMCR.Programming = 0
  funnel.reg.CTRL = { EnS0: 1, EnS1: 1 }
  tpiu.start({ formatted: false })
  Object.assign(cti.reg, { CTICONTROL: 1, CTIINEN0: 1, CTIOUTEN1: 1, CTIOUTEN3: 1 })
  return [
    'ETMCR: powered up, port on, and the core stalls rather than lose trace; trace ID 0x10',
    'ETMTECR1, ETMFFRR and ETMVDCR3 exclude nothing; ETMTEEVR is never, until trace is turned on',
    'Funnel ports 0 (ETM) and 1 (ITM) on; the TPIU has 32 pins and bypasses its formatter',
    "CTI channel 0 carries the ETM's trigger to the ETB and the TPIU",
  ]
}
