import { expect, test } from 'vitest'
import eswin from '../../../plugins/eswin/index.js'
import etrace from '../../../plugins/etrace/index.js'
import { expectSameList, session } from '../../support/session.js'

const BASE = 0x4001000

function loaded(firmware, options = {}) {
  const globals = session([eswin, etrace])
  globals.target.load(firmware, { chip: 'eswin', ...options })
  return globals
}

/** The PCs, by single steps. */
function stepped(firmware, from, count) {
  const { target } = loaded(firmware)
  target.go({ until: from })
  const pcs = []
  for (const first = target.instructions; pcs.length < count; ) {
    const { pc } = target
    target.step(1)
    if (target.instructions - first > pcs.length) pcs.push(pc)
  }
  return pcs
}

test.each(['calls32.elf', 'vm64.elf'])('a window of %s is what ran', (firmware) => {
  const { sequencer, decoder } = loaded(firmware, { timestamps: true, syncEvery: 100 })
  const trace = decoder.decode(sequencer.window({ from: 'main', to: 'done', instructions: 20_000 }))
  expect(trace.gaps).toEqual([])
  expectSameList(trace.addresses().slice(0, 1500), stepped(firmware, 'main', 1500))
})

test('the enable and disable sequences of §4, through memory', () => {
  const { target, probe, decoder, context } = loaded('calls32.elf')
  const write = (offset, value) =>
    context.board.writeMemory(BASE + offset, new Uint8Array(Uint32Array.of(value).buffer))
  probe.arm()
  for (const [offset, value] of [
    [0, 0xffffff01],
    [4, -1],
    [0x40, -1],
    [0x41c, 0xffff0040],
    [0, 0xffffff03],
  ])
    write(offset, value)
  write(0x41c, 7)
  expect([0, 4, 8, 0x40, 0x41c].map((offset) => target.mem.u32(BASE + offset))).toEqual([
    0x28020007, 0xf00121, 0, 1, 0x40,
  ])
  target.go({ instructions: 200 })
  write(0, 0xffffff00)
  expect([target.reg.teControl.teTracing, target.reg.teControl.teEmpty, target.reg.teTime.teTime]).toEqual([0, 1, 0])
  expect(decoder.decode(probe.capture).length).toBe(200)
  const packets = [...decoder.packets(probe.capture)]
  expect([packets[0], packets.at(-1)]).toMatchObject([
    { ienable: 1, timestamp: 0 },
    { ienable: 0, qual_status: 1, timestamp: 0 },
  ])
  expect(packets.filter(({ kind }) => kind === 'sync').length).toBe(4)
})

test('a packet of 104 bits takes transfers of 64 and 40, and each core has its ATID', () => {
  const { target, sequencer, decoder } = loaded('harts.elf', { harts: 4, timestamps: true })
  const capture = sequencer.backtrace({ clocks: 2000 })
  const transfers = target.atbTransfers()
  expect([...new Set(transfers.map(({ atid }) => atid))].sort((a, b) => a - b)).toEqual([0x0f, 0x1f, 0x2f, 0x3f])
  const at = transfers.findIndex(({ atbytes }, index) => atbytes === 4 && transfers[index - 1]?.atbytes === 7)
  expect(Number(transfers[at - 1].atdata & 31n)).toBe(10)
  for (const source of [0, 3]) expect(decoder.decode(capture, { source })).toMatchObject({ gaps: [] })
})

test('a slow ATB overflows the buffer, and trace goes on', () => {
  const { sequencer, decoder } = loaded('calls32.elf', { divider: 12 })
  const slow = decoder.decode(sequencer.window({ from: 'main', to: 'done' }))
  expect(new Set(slow.gaps.map(({ reason }) => reason))).toEqual(new Set(['the encoder lost packets']))
  expect(slow.length).toBeGreaterThan(1000)
})

test('a backtrace keeps the last clocks, from a sync', () => {
  const [ring, all] = [5000, 500_000].map((depth) => {
    const { sequencer, decoder } = loaded('calls32.elf', { syncEvery: 200 })
    return decoder.decode(sequencer.backtrace({ until: 'done', depth }))
  })
  expect(ring.gaps).toEqual([])
  expect(ring.length).toBeGreaterThanOrEqual(5000)
  expect(ring.length).toBeLessThan(5300)
  expectSameList(ring.addresses(), all.slice(-ring.length).addresses())
})
