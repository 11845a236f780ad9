// The ETM's register map: ETM Architecture Specification, Table 3-3. Names are those of the later architecture manuals.
import { bitField, type Fields, fieldMask, getField, withFields } from '../../../stdlib/index.js'
import { constant, type RegisterSpec, series } from '../../coresight-model/index.js'
import { EVENT_FIELDS, NEVER, SIZES } from './events.js'
import {
  ETMACTR,
  ETMCCR,
  ETMCR,
  ETMFFRR,
  ETMSR,
  ETMTECR1,
  ETMTSSCR,
  ETMVDCR1,
  ETMVDCR3,
  TRANSITIONS,
} from './fields.js'
import type { EtmUnit } from './unit.js'

const BUSY = 'The ETM is running. Set ETMCR.Programming first, or use etm.program(…), which does that.'
const STOPPING = fieldMask(ETMCR.Programming) | fieldMask(ETMCR.PowerDown)
const ETMSQR: Fields = { State: bitField(1, 0, 'State', { 0: 'STATE1', 1: 'STATE2', 2: 'STATE3' }) }

const CONFIGURATION = withFields(0, ETMCCR, {
  AddressPairs: SIZES.ranges,
  DataComparators: SIZES.ranges,
  Counters: SIZES.counters,
  Sequencer: 1,
  Inputs: SIZES.inputs,
  Outputs: SIZES.outputs,
  FIFOFULL: 1,
  ContextComparators: SIZES.contexts,
  StartStop: 1,
  ID: 1,
})

function controlRegister(unit: EtmUnit, current: () => number): RegisterSpec {
  const { controls, major } = unit.version
  const refuse = (value: number): string | undefined => {
    if (major < 3 && getField(value, ETMCR.PortSize) > 2) return 'ETMv1 and v2 have 4, 8 or 16 packet pins.'
    return unit.isRunning && !(value & STOPPING) && (value & controls) !== current() ? BUSY : undefined
  }
  const write = (value: number): void => unit.controlChanged(value)
  return {
    name: 'ETMCR',
    offset: 0,
    summary: 'Main control',
    fields: ETMCR,
    mask: controls,
    reset: STOPPING,
    refuse,
    write,
  }
}

export function etmRegisters(unit: EtmUnit, control: () => number): RegisterSpec[] {
  const { resources, version } = unit
  /** `number` is the register's number, a quarter of its offset. */
  const setting = (name: string, number: number, summary: string, more?: Partial<RegisterSpec>): RegisterSpec => ({
    name,
    offset: 4 * number,
    summary,
    refuse: () => (unit.isRunning ? BUSY : undefined),
    write: () => resources.invalidate(),
    ...more,
  })
  const event = (name: string, number: number, summary: string): RegisterSpec =>
    setting(name, number, `${summary} event`, { fields: EVENT_FIELDS, reset: NEVER })
  const state = (name: string, number: number, summary: string, more: Partial<RegisterSpec>): RegisterSpec =>
    setting(name, number, summary, {
      ...more,
      write(value, before) {
        more.write?.(value, before)
        if (!unit.isRunning) unit.written.add(name)
      },
    })
  const status = (): boolean[] => [unit.hasOverflowed, !unit.isRunning, resources.isStarted, unit.hasTriggered]
  return [
    controlRegister(unit, control),
    constant('ETMCCR', 4, 'Configuration code', CONFIGURATION, ETMCCR),
    event('ETMTRIGGER', 0x02, 'Trigger'),
    state('ETMSR', 0x04, 'Status', {
      fields: ETMSR,
      read: () => status().reduce((all, flag, at) => all | (Number(flag) << at), 0),
      write(value) {
        resources.isStarted = getField(value, ETMSR.StartStop) === 1
        unit.hasTriggered = getField(value, ETMSR.Triggered) === 1
      },
    }),
    setting('ETMTSSCR', 0x06, 'Trace start/stop control', { fields: ETMTSSCR }),
    setting('ETMTECR2', 0x07, 'TraceEnable control 2: single comparators', { mask: 0xffff }),
    event('ETMTEEVR', 0x08, 'TraceEnable'),
    setting('ETMTECR1', 0x09, 'TraceEnable control 1', { fields: ETMTECR1 }),
    setting('ETMFFRR', 0x0a, 'FIFOFULL region', { fields: ETMFFRR }),
    setting('ETMFFLR', 0x0b, 'FIFOFULL level: the bytes to keep free', { mask: 0xff }),
    event('ETMVDEVR', 0x0c, 'ViewData'),
    setting('ETMVDCR1', 0x0d, 'ViewData control 1', { fields: ETMVDCR1 }),
    setting('ETMVDCR3', 0x0f, 'ViewData control 3', { fields: ETMVDCR3 }),
    ...series(SIZES.comparators, (at) => setting(`ETMACVR${at + 1}`, 0x10 + at, 'Address comparator value')),
    ...series(SIZES.comparators, (at) =>
      setting(`ETMACTR${at + 1}`, 0x20 + at, 'Address access type', { fields: ETMACTR }),
    ),
    ...series(SIZES.ranges, (at) => setting(`ETMDCVR${2 * at + 1}`, 0x30 + 2 * at, 'Data comparator value')),
    ...series(SIZES.ranges, (at) => setting(`ETMDCMR${2 * at + 1}`, 0x40 + 2 * at, 'Data bits to ignore')),
    ...series(SIZES.counters, (at) =>
      setting(`ETMCNTRLDVR${at + 1}`, 0x50 + at, 'Counter reload value', { mask: 0xffff }),
    ),
    ...series(SIZES.counters, (at) => event(`ETMCNTENR${at + 1}`, 0x54 + at, 'Counter enable')),
    ...series(SIZES.counters, (at) => event(`ETMCNTRLDEVR${at + 1}`, 0x58 + at, 'Counter reload')),
    ...series(SIZES.counters, (at) =>
      state(`ETMCNTVR${at + 1}`, 0x5c + at, 'Counter value', {
        mask: 0xffff,
        read: () => resources.counters[at],
        write(value) {
          resources.counters[at] = value
        },
      }),
    ),
    ...TRANSITIONS.map((name, at) => event(name, 0x60 + at, 'Sequencer transition')),
    state('ETMSQR', 0x67, 'Sequencer state', {
      fields: ETMSQR,
      read: () => resources.state,
      write(value) {
        resources.state = value % SIZES.states
      },
    }),
    ...series(SIZES.outputs, (at) => event(`ETMEXTOUTEVR${at + 1}`, 0x68 + at, 'External output')),
    ...series(SIZES.contexts, (at) => setting(`ETMCIDCVR${at + 1}`, 0x6c + at, 'Context ID comparator value')),
    setting('ETMCIDCMR', 0x6f, 'Context ID bits to ignore'),
    setting('ETMSYNCFR', 0x78, 'Synchronization period: bytes in ETMv3, clocks in v2', { mask: 0xfff, reset: 1024 }),
    constant('ETMIDR', 4 * 0x79, 'ID', version.id),
    constant('ETMCCER', 4 * 0x7a, 'Configuration code extension', version.extension),
    setting('ETMTRACEIDR', 0x80, 'CoreSight trace ID', { mask: 0x7f }),
  ]
}
