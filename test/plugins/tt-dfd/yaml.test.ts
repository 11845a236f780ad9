import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { plainBus } from '../../../plugins/tt-dfd/compile/bus.js'
import { readBusFile } from '../../../plugins/tt-dfd/compile/bus-file.js'
import { compile } from '../../../plugins/tt-dfd/compile/compile.js'
import { readLogic } from '../../../plugins/tt-dfd/compile/logic.js'
import { listRegisters, registerCsv, registerYaml } from '../../../plugins/tt-dfd/compile/register-list.js'
import { readYamlProgram } from '../../../plugins/tt-dfd/compile/yaml-program.js'
import { expectRows } from '../../support/cla-vectors.js'
import { rowsByCase } from '../../support/dfd.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'

const compiled = (text, bus = plainBus()) => compile(bus, readYamlProgram('p.yaml', text, bus))
const values = (text, bus?) =>
  Object.fromEntries(listRegisters(compiled(text, bus)).flatMap(({ name, value }) => (value ? [[name, value]] : [])))

/** Pair n has its conditions on line 5 + n. */
const program = (...pairs) => `COUNTERS: [C]
START_NODE: A
NODES:
  A:
${pairs.map((pair, at) => `    P${at}: { event_logical_op: e, next_state_node: A, ${pair} }`).join('\n')}`
const when = (...conditions) => `event_triggers: { e: ${JSON.stringify(conditions)} }`
const ALWAYS = when('ALWAYS_ON')

describe.skipIf(lacksCorpus())("upstream's compiler cases", () => {
  const file = (name) => readText(corpus('tt-dfd/compiler', name))
  const OWN = ['one-hot', 'trace-window', 'wfi-timeout']

  test.each([...OWN, 'upstream-example'])('%s gives the same register list and fields', (name) => {
    const bus = OWN.includes(name) ? plainBus() : readBusFile('bus.json', file(`${name}.bus.json`))
    const registers = listRegisters(compiled(file(`${name}.yaml`), bus))
    const read = (text) => parse(text, { intAsBigInt: true })
    expect(registerCsv(registers)).toBe(file(`${name}.registers.csv`))
    expect(read(registerYaml(registers))).toEqual(read(file(`${name}.fields.yaml`)))
  })

  test.each(OWN)('%s behaves as the RTL did', (name) => {
    const settings = [...compiled(file(`${name}.yaml`)).settings].map(([register, { value }]) => [register.name, value])
    const rows = rowsByCase('cla/cycles.csv.gz').get(name)
    const snapshots = expectRows({ ...Object.fromEntries(settings), CDbgClaCtrlStatus: 0x1b60 }, rows)
    expect(Object.keys(snapshots)).toContain('CDbgSignalSnapshotNode0Eap0')
  })

  test('a signal that passes one mux fewer is delayed by a clock', () => {
    const bus = readBusFile('bus.json', file('upstream-example.bus.json'))
    expect(values(program(when('FineGrainTime == 5', 'hw9.data[3:0] == 2')), bus)).toMatchObject({
      dbg_signal_mask0: 0xff000fn,
      dbg_signal_match0: 0x050002n,
      dbg_signal_delay_mux_sel: 0x10n,
    })
    expect(() => values(program(when(...[0, 1, 4, 5, 6].map((lane) => `hw${lane} == 1`))), bus)).toThrow(
      "p.yaml:5: 'hw6' needs more lanes",
    )
    expect(() => values(program(when('data == 1')), bus)).toThrow("p.yaml:5: 'data' could be")
  })
})

describe("upstream's faults are not copied", () => {
  test('one hex digit, and a target above 65535', () => {
    expect(values(program(when('debug_signals[7:4] == 0xa'), when('C > 0x12345')))).toMatchObject({
      dbg_signal_match0: 0xa0n,
      dbg_cla_counter0_cfg: 0x1_0000_2345_0000n,
    })
  })

  test('a match and its negation share a set', () => {
    const registers = values(program(when('debug_signals[1] == 1'), when('debug_signals[1] != 1')))
    expect([registers.dbg_node0_eap1, registers.dbg_signal_mask1]).toEqual([0xaa00000038000n, undefined])
  })
})

test.each([
  ['(e2 && e1) || e0', 0xea],
  ['e0 or e2 and e1', 0xea],
  ['~e0 & !e1', 0x11],
  ['not (e0 | e1)', 0x11],
])('the table of %s', (text, table) => expect(readLogic(text, ['e0', 'e1', 'e2'])).toBe(table))

test('anchors, merges, a later start node and names that YAML would read as booleans', () => {
  const text = `base: &base { event_triggers: { ON: ALWAYS_ON }, event_logical_op: ON, next_state_node: NO }
START_NODE: YES
NODES:
  NO:
  YES:
    P: { <<: *base, actions: [NULL, 4] }`
  expect(values(text)).toEqual({ dbg_node0_eap0: 0xaa00000018401n })
})

const bit = (at) => `debug_signals[${at}]`
const twoOf = (make) => program(when(make(0)), when(make(1)))

test.each([
  [program(when('wfi == 1')), 5, "There is no signal 'wfi'"],
  [program(ALWAYS, when('debug_signal[3] == 1')), 6, "Did you mean 'debug_signals'"],
  [program(`${ALWAYS}, snapshot_signals: [pc]`), 5, "There is no signal 'pc'"],
  [program(when(`${bit(64)} == 1`)), 5, 'no bit 64'],
  [program(when(`${bit('3:0')} == 16`)), 5, 'does not fit'],
  [program(when(`${bit(0)} == 1`, `${bit('1:0')} == 2`)), 5, 'never hold together'],
  [program(when(`${bit(0)} == 1`, 'XTRIGGER_0')), 5, 'can join only'],
  [program(when(`posedge ${bit('1:0')}`)), 5, 'An edge is of one bit'],
  [program(when(`${bit('3:0')} > 1`)), 5, 'Only a counter takes >'],
  [program(when('C >= 1')), 5, 'A counter takes'],
  [program(when('C == 2147483648')), 5, 'does not fit a counter'],
  [program(when('PERIOD_TICK')), 5, 'never true'],
  [program(when()), 5, 'has no condition'],
  [twoOf((at) => `C == ${at}`), 6, 'has one target'],
  [twoOf((at) => `anychange(${bit(at)})`), 6, 'another change detector'],
  [twoOf((at) => `countones(${bit(at)}) == 1`), 6, 'another ones counter'],
  [twoOf((at) => `transition(${bit(at)}, 0, 1)`), 6, 'another transition detector'],
  [program(...[0, 1, 2].map((at) => when(`posedge ${bit(at)}`))), 7, 'another edge detector'],
  [
    `${program(...[0, 1, 2, 3].map((at) => when(`${bit(at)} == 1`)))}\n  B:\n${program(when(`${bit(9)} == 1`)).split('\n')[4]}`,
    10,
    'another match set',
  ],
  [program(...Array(5).fill(ALWAYS)), 9, 'Node A has 5 EAPs'],
  [`${program(ALWAYS)}\n  B:\n  C:\n  D:\n  E:`, 9, 'has 5 nodes'],
  [program(ALWAYS).replace('[C]', '[A, B, C, D, E]'), 1, 'has 5 counters'],
  [program('event_triggers: { e: ALWAYS_ON, f: ALWAYS_ON, g: ALWAYS_ON, h: ALWAYS_ON }'), 5, 'has 4 events'],
  [program(`${ALWAYS}, actions: [1, 2, 3, 4, 5]`), 5, 'has 5 actions'],
  [program(`${ALWAYS}, custom_actions: [1, 2, 3]`), 5, 'has 3 custom actions'],
  [program(`${ALWAYS}, custom_actions: [16]`), 5, 'no custom action 16'],
  [program(`${ALWAYS}, actions: [CLOCK_HAT]`), 5, "Did you mean 'CLOCK_HALT'"],
  [program(`${ALWAYS}, actions: [CLEAR D]`), 5, "'D' is not in COUNTERS"],
  [program(`${ALWAYS}, action: [CLOCK_HALT]`), 5, "Did you mean 'actions'"],
  [program(ALWAYS).replace('node: A', 'node: B'), 5, "'B' is not in NODES"],
  [program(ALWAYS).replace('op: e', 'op: e && f'), 5, "'f' is not in event_triggers"],
  [program(ALWAYS).replace('op: e', 'op: (e'), 5, 'ends too early'],
  [program(ALWAYS).replace('op: e', 'op: !e '), 5, 'must be in quotes'],
  [program(ALWAYS, ALWAYS).replace('P1', 'P0'), 6, 'given twice'],
  ['NODES:\n  A: &a\n    <<: *a\nSTART_NODE: A', 3, 'maps are merged'],
  [
    `x: &a ALWAYS_ON\nSTART_NODE: A\nNODES: {A: {P: {event_triggers: {e: [${'*a,'.repeat(15_000)}]}}}}`,
    3,
    '15000 conditions',
  ],
  ['['.repeat(20_000), 1, ''],
  ['NODES:\n\tA:', 2, 'Tabs'],
  ['', 1, "needs 'NODES'"],
])('refusal %#, with its line', (text, line, cause) => {
  expect(() => compiled(text)).toThrow(new RegExp(`^p\\.yaml:${line}: .*${cause}`))
})

test.each([
  ['{', 'JSON'],
  ['[]', "'Debug Mux Instances' is missing"],
  ['{"Debug Mux Instances": {"m": {"DbgMuxSelCsr": "r"}}}', "'DEBUG_MUX_ID' must be 0 to 63"],
])('the bus description %s is refused', (text, cause) => expect(() => readBusFile('b.json', text)).toThrow(cause))
