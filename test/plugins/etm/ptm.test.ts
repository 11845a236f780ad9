// The real PTM captures are all cycle-accurate and have no return stack. OpenCSD is the judge of the other modes.
import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { armSession, bytes, framed, imageOf, joined, randomFrom } from '../../support/arm-decoding.js'
import { lacksTools } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const [NOP, BX_LR, BLX_R3, ISB, DMB] = [0xe1a00000, 0xe12fff1e, 0xe12fff33, 0xf57ff06f, 0xf57ff05f]
const [BASE, LENGTH] = [0x8000, 400]
const word = (value) => [...new Uint8Array(Uint32Array.of(value).buffer)]

/** Random A32 code, a random way through it, and the trace of that. */
function randomTrace(random, { returnStack, barriers }) {
  const jump = (opcode, from) => (opcode | ((random(LENGTH) - from - 2) & 0xffffff)) >>> 0
  const code = Array.from({ length: LENGTH }, (_, at) =>
    at === LENGTH - 1
      ? BX_LR
      : ([jump(0x1a000000, at), jump(0x1b000000, at), BX_LR, BX_LR, BLX_R3, ISB, DMB][random(16)] ?? NOP),
  )
  const [ran, out, stack] = [[], [...bytes('000000000080 08'), ...word(BASE), 0x21, ...word(77)], []]
  let failures = []
  const flush = () => {
    if (failures.length > 0) out.push(0x80 | (failures.reduce((bits, failed) => 2 * bits + failed, 1) << 1))
    failures = []
  }
  const atom = (failed) => failures.push(failed) === 5 && flush()
  const address = (index) => [0x81 | (((BASE / 4 + index) & 0x3f) << 1), 0x80 | (((BASE / 4 + index) >> 6) & 0x7f), 1]
  for (let at = 0; ran.length < 3000 || code[ran.at(-1)] !== BX_LR; ) {
    const instruction = code[at]
    const from = at++
    ran.push(from)
    if (instruction === ISB || (instruction === DMB && barriers)) atom(0)
    else if (instruction >>> 28 === 1) {
      const failed = random(2)
      atom(failed)
      if (!failed) at = from + 2 + ((instruction << 8) >> 8)
      if (!failed && instruction & 0x01000000) stack.push(from + 1)
    } else if (instruction === BX_LR || instruction === BLX_R3) {
      const predicted = instruction === BX_LR && stack.length > 0 && random(8) > 0
      at = predicted ? stack.pop() : random(LENGTH)
      if (predicted && returnStack) atom(0)
      else {
        flush()
        out.push(...address(at))
      }
      if (instruction === BLX_R3) stack.push(from + 1)
    } else if (instruction === NOP && random(40) === 0) {
      flush()
      at = random(LENGTH)
      out.push(0x72, ...address(from), ...address(at).with(2, 0x41), 0x1c, 0x6e, ...word(random()))
    }
    if (stack.length > 8) stack.shift()
  }
  flush()
  return {
    code: joined(...code.map(word)),
    trace: Uint8Array.from(out),
    addresses: ran.map((index) => BASE + 4 * index),
  }
}

test.skipIf(lacksTools('trc_pkt_lister')).each([
  { returnStack: false, barriers: false },
  { returnStack: true, barriers: true },
])('atoms, waypoints, exceptions and context IDs with %j', (modes) => {
  const { code, trace, addresses } = randomTrace(randomFrom(31), modes)
  const registers = `ETMCR=${0xc000 | (modes.returnStack << 29)}\nETMIDR=0x411cf312\nETMCCER=${0x34c01ac2 | (modes.barriers << 24)}\nETMTRACEIDR=2`
  const { decoder, folder } = armSession({
    'snapshot.ini': '[snapshot]\nversion=1.0\n[device_list]\na=core.ini\nb=ptm.ini\n[trace]\nmetadata=trace.ini\n',
    'core.ini': `[device]\nname=cpu\nclass=core\ntype=Cortex-A15\n[regs]\nR15=0\n[dump]\nfile=code.bin\naddress=${BASE}\nlength=${code.length}\n`,
    'ptm.ini': `[device]\nname=PTM\nclass=trace_source\ntype=PTM1.1\n[regs]\n${registers}\n`,
    'trace.ini':
      '[trace_buffers]\nbuffers=b\n[b]\nname=B\nfile=t.bin\nformat=coresight\n[source_buffers]\nPTM=B\n[core_trace_sources]\ncpu=PTM\n',
    'code.bin': code,
    't.bin': framed([[2, trace]]),
  })
  const listing = execFileSync('trc_pkt_lister', ['-ss_dir', folder, '-decode_only', '-logstdout'], {
    cwd: folder,
    encoding: 'utf8',
  })
  const theirs = [...listing.matchAll(/exec range=(0x\w+):\[(0x\w+)\]/g)].flatMap(([, from, to]) =>
    Array.from({ length: (to - from) / 4 }, (_, at) => Number(from) + 4 * at),
  )
  const ours = decoder.decode('.')
  expectSameList(theirs, addresses)
  expectSameList(ours.addresses(), addresses)
  expect(ours.gaps).toEqual([])
})

test('an image of zeros is not walked to its end', () => {
  const image = imageOf(0, new Uint8Array(1 << 20))
  const trace = armSession().decoder.decode(bytes('000000000080 08 00000000 21 84'), { protocol: 'ptm', image })
  expect(trace.gaps).toMatchObject([{ reason: expect.stringMatching(/^no branch follows 0x00000000/) }])
  expect(trace.length).toBeLessThan(20_000)
})
