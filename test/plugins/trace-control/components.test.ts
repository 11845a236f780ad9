import { describe, expect, test } from 'vitest'
import { ITYPE, ingressRecord } from '../../../plugins/riscv/index.js'
import { comparatorOffset, filterOffset, RamSink, TraceSystem } from '../../../plugins/trace-control/index.js'

/** An encoder that logs what it is told, and sends `size` bytes for each record. */
function rig({ harts = 1, size = 1 } = {}) {
  const log = []
  const time = { now: 0 }
  const create = ({ trTeSrcID }, emit) => ({
    start: (cause) => log.push(`start ${cause}`),
    stop: (cause) => log.push(`stop ${cause}`) && emit(Uint8Array.of(0xee)),
    retire: ({ iaddr, notify }) =>
      log.push(notify ? `${iaddr}!` : iaddr) && emit(new Uint8Array(size).fill(trTeSrcID || iaddr)),
    data: ({ daddr }) => log.push(`data ${daddr}`),
    overflow: () => log.push('overflow'),
  })
  const shared = { create, idle: 0xff, alignment: () => Uint8Array.of(0xa5) }
  const models = [
    {
      ...shared,
      format: 1,
      version: [1, 0],
      modes: [6, 3],
      features: ['trTeInstEnImplicitReturn'],
      hasDataTrace: false,
    },
    { ...shared, format: 0, version: [2, 0], modes: [7], features: ['trTeInstNoAddrDiff'], hasDataTrace: true },
  ]
  const system = new TraceSystem({ harts, xlen: 32, models, base: 0, now: () => time.now, changed() {} })
  for (const { component } of system.components) component.write32(0, 1)
  const [encoder] = system.encoders
  const run = (...records) => {
    for (const record of records) {
      encoder.retire(ingressRecord(typeof record === 'number' ? { iaddr: record, size: 2 } : record))
      time.now++
      system.clock()
    }
  }
  /** Enables a sink, the funnel and the encoders, with instruction trace on. */
  const enable = (sink = system.ram, sinkBits = 0, encoderBits = 0) => {
    sink.write32(0, 3 | sinkBits)
    system.funnel.write32(0, 3)
    for (const one of system.encoders) one.write32(0, (0x01000067 ^ encoderBits) >>> 0)
  }
  return { ...system, system, encoder, log, time, run, enable }
}

describe('discovery (§11.2)', () => {
  test('each component gives its type and version 1.0', () => {
    expect(rig().components.map(({ component }) => component.read32(4) & 0xfff)).toEqual([
      0x801, 0x901, 0xa01, 0xe01, 0x101,
    ])
  })

  test('in reset a component holds its reset values, and takes no writes', () => {
    const { encoder } = rig()
    encoder.write32(8, 8)
    encoder.write32(0, 0)
    encoder.write32(0xc, 1)
    expect([0, 8, 0xc, 0x100].map((offset) => encoder.read32(offset))).toEqual([0x01000068, 0xc0, 0, 0])
  })

  test('WARL fields read back what the protocol has', () => {
    const { encoder } = rig()
    const probe = (control) => {
      encoder.write32(0, control)
      for (const offset of [8, 0x10]) encoder.write32(offset, 0xffffffff)
      return [0, 4, 8, 0x10].map((offset) => encoder.read32(offset).toString(16))
    }
    expect(probe(0x07000051)).toEqual(['1000069', '10101', 'cfff00c8', '0'])
    expect(probe(0x00000031)).toEqual(['79', '20101', 'cfff00c1', 'f0017'])
  })
})

describe('the RAM sink (chapter 7)', () => {
  function filled(control, count) {
    const sink = new RamSink({ size: 64 })
    sink.write32(0, 1)
    sink.write32(0x18, 8)
    sink.write32(0, control)
    sink.write(Uint8Array.from({ length: count }, (_, at) => at + 1))
    return sink
  }

  test('its limits are found by writing all ones', () => {
    const sink = filled(1, 0)
    for (const offset of [0x10, 0x14, 0x18]) sink.write32(offset, 0xffffffff)
    sink.write32(0, 0x11)
    expect([0, 4, 0x10, 0x14, 0x18].map((offset) => sink.read32(offset))).toEqual([9, 0x1901, 0, 0, 60])
  })

  test('it wraps, and trRamData reads words LSB first, round the ring', () => {
    const sink = filled(3, 16)
    expect(sink.read32(0x20)).toBe(4 | 1)
    expect([...sink.contents()]).toEqual([5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16])
    sink.write32(0x28, 8)
    expect([sink.peek(0x40), sink.read32(0x40), sink.read32(0x40)]).toEqual([0x0c0b0a09, 0x0c0b0a09, 0x100f0e0d])
    sink.write32(0x20, 1)
    expect(sink.wrapped).toBe(false)
  })

  test('with trRamStopOnWrap it disables itself and keeps the beginning', () => {
    const sink = filled(0x103, 16)
    expect([sink.enabled, sink.stopped, sink.contents()[0], sink.contents().length]).toEqual([false, true, 1, 12])
  })

  test('disabling pads the last word with idle bytes', () => {
    const { ram, run, enable } = rig()
    enable()
    run(1, 2)
    expect([ram.read32(0) & 8, ram.read32(0x20)]).toEqual([0, 0])
    ram.write32(0, 1)
    expect([ram.read32(0) & 8, ram.read32(0x20), ram.read32(0x40)]).toEqual([8, 4, 0xffff0201])
  })

  test('alignment bytes come between messages', () => {
    const { ram, run, enable } = rig({ size: 3 })
    enable(ram, 1 << 12)
    run(...Array(200).fill(1))
    expect([...ram.contents().entries()].filter(([, byte]) => byte === 0xa5).map(([at]) => at)).toEqual([0, 256, 512])
  })
})

test('disabling in the wrong order loses the closing message (§11.3)', () => {
  const ends = [
    ['encoder', 'funnel'],
    ['funnel', 'encoder'],
  ].map((order) => {
    const parts = rig()
    parts.enable()
    parts.run(1)
    for (const name of order) parts[name].write32(0, 1)
    return [...parts.ram.contents()]
  })
  expect(ends).toEqual([[1, 0xee], [1]])
})

describe('the PIB (chapter 9)', () => {
  const beats = (mode, message) => {
    const { pib } = rig()
    pib.write32(0, 1 | (mode << 4))
    return (message ? pib.beats(message) : pib.calibrationBeats()).map((beat) => beat.toString(16)).join(' ')
  }

  test('the calibration patterns are those of table 54', () => {
    expect([9, 10, 11, 12].map((mode) => beats(mode))).toEqual([
      '2 1 2 1 2 1 2 1 0 3 0 3 3 0 3 0',
      'a 5 a 5 0 f f 0',
      'aa 55 0 ff',
      'aaaa 5555 0 ffff',
    ])
  })

  test('UART and Manchester frames, an odd byte on 16 pins, and a mode that it lacks', () => {
    expect(beats(5, [0x03])).toBe('0 1 1 0 0 0 0 0 0 1')
    expect(beats(4, [0x01])).toBe('1 0 1 0 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 0')
    expect(beats(12, [1, 2, 3])).toBe('201 3')
    expect(beats(7, [1])).toBe('')
  })

  test.each([
    [0x000a0, 2],
    [0x001a0, 4],
    [0x20050, 30],
  ])('with control %i a byte takes %i clocks', (bits, clocks) => {
    const { pib, run, enable, time } = rig()
    const arrivals = []
    pib.receiver = () => arrivals.push(time.now)
    enable(pib, bits)
    run(...Array(100).fill(1))
    expect(arrivals.slice(0, 3)).toEqual([0, clocks, 2 * clocks])
  })
})

describe('a slow sink (§4.1.1)', () => {
  test('whole messages are dropped until the FIFO has drained, and then the loss is reported', () => {
    const { pib, encoder, run, enable, log, system } = rig({ size: 10 })
    const received = []
    pib.receiver = (message) => received.push(message[0])
    enable(pib, 0x80)
    run(...Array.from({ length: 30 }, (_, at) => at + 1))
    expect(log).not.toContain('overflow')
    system.drain()
    run(99)
    expect(received).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 99])
    expect(log.slice(-2)).toEqual(['overflow', 99])
    encoder.write32(0, encoder.read32(0) & ~0x1000)
    expect(encoder.get('trTeInstStallOrOverflow')).toBe(1)
    encoder.write32(0, encoder.read32(0))
    expect(encoder.get('trTeInstStallOrOverflow')).toBe(0)
  })

  test('the funnel serves its inputs in turn, and discards a disabled one', () => {
    const { atb, encoders, funnel, enable, system } = rig({ harts: 3, size: 8 })
    const received = []
    atb.receiver = (message, id) => message.length > 1 && received.push(`${id}:${message[0]}`)
    for (const [at, encoder] of encoders.entries()) encoder.write32(8, (2 << 28) | ((at + 1) << 16))
    enable(atb, 5 << 8)
    funnel.write32(8, 2)
    for (const encoder of encoders) for (const _ of [1, 2, 3]) encoder.retire(ingressRecord())
    system.drain()
    expect(received).toEqual(['5:1', '5:1', '5:3', '5:1', '5:3', '5:3'])
  })
})

test('the timestamp unit counts, scales, stops, resets and is shared (§6.1)', () => {
  const { funnel, encoder, time } = rig()
  const after = (clocks) => {
    time.now += clocks
    return [funnel.read32(0x48), encoder.read32(0x48)]
  }
  funnel.write32(0x40, 0x123)
  encoder.write32(0x40, 0x33)
  expect(after(40)).toEqual([10, 40])
  encoder.write32(0x40, 0x31)
  expect(after(8)).toEqual([12, 40])
  encoder.write32(0x40, 0x41)
  funnel.write32(0x40, 0x47)
  expect(after(2 ** 32 + 5)).toEqual([5, 5])
  expect([funnel.read32(0x4c), funnel.read32(0x40)]).toEqual([1, 0x30000023])
})

test('triggers act only with trTeInstTrigEnable (§6.2)', () => {
  const { encoder, run, enable, log } = rig()
  enable(undefined, 0, 4)
  encoder.trigger(true)
  run(1)
  encoder.write32(0, 0x01000863)
  encoder.write32(0x54, 0x42)
  encoder.write32(0x58, 2)
  encoder.onExternalTrigger = () => log.push('out')
  encoder.externalTrigger(0)
  run(2)
  encoder.externalTrigger(1)
  run(3, 4)
  encoder.trigger(false)
  run(5)
  expect(log).toEqual(['start trigger', 2, '3!', 4, 'stop trigger', 'out'])
})

describe('filters (§6.3)', () => {
  function passing(writes, records) {
    const { encoder, run, enable, log } = rig()
    for (const [offset, value] of [[0xc, 1], ...writes]) encoder.write32(offset, value)
    enable()
    run(...records)
    return log.filter((entry) => !/^st/.test(entry))
  }
  const comparing = (control, primary, secondary) => [
    [filterOffset(0), 0x51],
    [comparatorOffset(2), control],
    [comparatorOffset(2) + 0x10, primary],
    [comparatorOffset(2) + 0x18, secondary],
  ]

  test.each([
    ['equal', 0x0000, [4]],
    ['not equal', 0x0010, [2, 6, 8, 10]],
    ['below', 0x0020, [2]],
    ['at most', 0x0030, [2, 4]],
    ['above', 0x0040, [6, 8, 10]],
    ['a range', 0x1250, [4, 6]],
    ['outside a range', 0x2250, [2, 8, 10]],
    ['under a mask', 0x1600, [2, 4, 6]],
    ['latched from one address to another', 0x3000, [4, 6, 8]],
    ['a primed latch', 0x3060, [2, 4, 6, 8]],
    ['with a notification', 0x8050, [4, 6, '8!', 10]],
  ])('%s', (_name, control, expected) => {
    expect(passing(comparing(control, 4, 8), [2, 4, 6, 8, 10])).toEqual(expected)
  })

  test('from a chosen trap to its return, with traps inside it', () => {
    const trap = (iaddr, itype, cause) => ({ iaddr, itype, cause })
    const mret = (iaddr) => ({ iaddr, itype: ITYPE.trapReturn, size: 4 })
    const records = [
      1,
      trap(2, 1, 8),
      mret(3),
      trap(4, 1, 2),
      trap(5, 1, 8),
      mret(6),
      mret(7),
      8,
      trap(9, 2, 2),
      mret(10),
      11,
    ]
    expect(
      passing(
        [
          [filterOffset(0), 5],
          [filterOffset(0) + 8, 4],
        ],
        records,
      ),
    ).toEqual([4, 5, 6, 7])
    expect(
      passing(
        [
          [filterOffset(0), 9],
          [filterOffset(0) + 4, 0x100],
        ],
        records,
      ),
    ).toEqual([9, 10])
  })

  test('data by kind, size and address', () => {
    const { encoder, run, enable, log } = rig()
    const writes = [
      [0, 1],
      [0x10, 2],
      [0x1c, 1],
      ...comparing(0x53, 100, 0),
      [filterOffset(0), 0x3000051],
      [filterOffset(0) + 0x18, 0x40002],
    ]
    for (const [offset, value] of writes) encoder.write32(offset, value)
    enable(undefined, 0, 0x01000004)
    for (const [dtype, dsize, daddr] of [
      [1, 2, 100],
      [0, 2, 101],
      [1, 0, 102],
      [1, 2, 99],
    ]) {
      run(1)
      encoder.data({ dtype, dsize, daddr })
    }
    expect(log).toEqual(['data 100'])
  })
})
