// The encoder as the RISC-V chip builds it in.
import { expect, test } from 'vitest'
import etrace from '../../../plugins/etrace/index.js'
import riscv from '../../../plugins/riscv-soc/index.js'
import { isTrap } from '../../support/etrace.js'
import { expectSameList, session } from '../../support/session.js'

function loaded(firmware, options = {}, hart = 0) {
  const globals = session([riscv, etrace])
  globals.target.load(firmware, { protocol: 'etrace', ...options })
  const ran = []
  globals.context.board.machine.tapIngress(hart, (record) => isTrap(record) || ran.push(record.iaddr))
  return { ...globals, ran }
}

const ALL = { implicitReturn: true, sequentialJumps: true, branchPrediction: true, jumpTargetCache: true }

test.each([
  {},
  ALL,
  { implicitException: true, fullAddress: true },
  { ...ALL, data: true, timestamps: true, context: true },
])('firmware with a timer and user mode decodes to what ran: %o', (options) => {
  const { sequencer, decoder, ran } = loaded('pump.elf', { syncEvery: 16, ...options })
  const trace = decoder.decode(sequencer.window({ to: 'done' }))
  expectSameList(trace.addresses(), ran)
  expect(trace.events.map(({ text }) => text).join('\n')).toMatch(/U-mode[\s\S]*machine timer interrupt before/)
})

test('each of several harts decodes to what it ran', () => {
  const { sequencer, decoder, ran } = loaded('harts.elf', { harts: 3, ...ALL }, 2)
  const capture = sequencer.backtrace({ clocks: 3000 })
  expectSameList(decoder.decode(capture, { source: 2 }).addresses(), ran)
  expect(() => decoder.decode(capture, { source: 3 })).toThrow('has no trace of source 3, only of 0, 1, 2')
})

test('a backtrace opens with no gap, and a wrapped buffer with one', () => {
  const back = loaded('calls32.elf', ALL)
  const trace = back.decoder.decode(back.sequencer.backtrace({ until: 'done', depth: 3000 }))
  expect(trace.gaps).toEqual([])
  expectSameList(trace.addresses(), back.ran.slice(-trace.length))

  const ring = loaded('calls32.elf', { wrap: true, size: 2048, syncEvery: 16, fullAddress: true })
  const wrapped = ring.decoder.decode(ring.sequencer.window({ to: 'done' }))
  expect(wrapped.gaps).toMatchObject([{ index: 0 }])
  expectSameList(wrapped.addresses(), ring.ran.slice(-Math.max(1000, wrapped.length)))
})

test('a halt that goes on at the same place is no break', () => {
  const { target, probe, decoder } = loaded('calls32.elf')
  probe.arm()
  target.vsync = true
  target.go({ until: 'main' })
  target.step(2)
  expect(decoder.decode(probe.capture).events.map(({ kind }) => kind)).toEqual(['start'])
})
