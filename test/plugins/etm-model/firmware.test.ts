// Mixed A32 and T32 firmware: its PCs come from qemu-arm, our ETM encodes them, and two decoders must give them back.
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { hex } from '../../../stdlib/index.js'
import { captureAll, firmware, modelSession, pcsOfLog, qemuLog, recordedList } from '../../support/arm-models.js'
import { lacksTools } from '../../support/outside.js'
import { expectSameList, scratch } from '../../support/session.js'

/** libgcc's floating point and division are hand-written, with long IT blocks and computed jumps. */
const ARITHMETIC = `
#define ARM __attribute__((noipa, target("arm")))
#define THUMB __attribute__((noipa, target("thumb")))
ARM double root(double x) { double r = x; for (int i = 0; i < 3; i++) r = (r + x / r) / 2; return r; }
THUMB long long scale(long long a, int b) { return a / b + a % (b + 2); }
ARM int pick(int n) {
  switch (n) { case 0: return scale(1LL << 40, 7); case 1: return root(2); case 2: return 9; case 3: return n / pick(2); case 4: return pick(0); }
  return 0;
}
THUMB int tail(int n) { return pick(n); }
void _start(void) { for (int n = 0; n < 6; n++) tail(n); __asm__("movs r0, #0\\n movs r7, #1\\n svc 0"); }
`

function build(source, ...flags) {
  const elf = join(scratch(), 'firmware.elf')
  const common = ['-mcpu=cortex-r4', '-ffreestanding', '-nostdlib', '-Wl,-Ttext=0x10000,-Tdata=0x80000000']
  execFileSync('arm-none-eabi-gcc', [...common, ...flags, source, '-lgcc', '-o', elf])
  return elf
}

/** What OpenCSD makes of a capture. It gives ranges, which objdump's instruction boundaries turn into addresses. */
function listerPcs(capture, image, elf, sourceId = 0x10) {
  const registers = { ...capture.settings, ETMTRACEIDR: sourceId }
  const [code] = image.segments
  const folder = scratch({
    'snapshot.ini':
      '[snapshot]\nversion=1.0\n[device_list]\ndevice0=cpu.ini\ndevice1=etm.ini\n[trace]\nmetadata=trace.ini\n',
    'cpu.ini': `[device]\nname=cpu\nclass=core\ntype=Cortex-R5\n[regs]\n[dump]\nfile=code.bin\naddress=${hex(code.address)}\n`,
    'etm.ini': `[device]\nname=etm\nclass=trace_source\ntype=ETM3.5\n[regs]\n${Object.entries(registers)
      .map(([name, value]) => `${name}=${hex(value)}\n`)
      .join('')}`,
    'trace.ini': `[trace_buffers]\nbuffers=b\n[b]\nname=b\nfile=trace.bin\nformat=${capture.framed ? 'coresight' : 'source_data'}
[source_buffers]\netm=b\n[core_trace_sources]\ncpu=etm\n`,
    'code.bin': code.bytes,
    'trace.bin': capture.bytes,
  })
  const output = execFileSync('trc_pkt_lister', ['-ss_dir', folder, '-decode_only', '-logstdout'], {
    cwd: folder,
    maxBuffer: 1 << 28,
  }).toString()
  expect(output.match(/^.*(error|ADDR_NACC).*/im)).toBe(null)
  const listing = execFileSync('arm-none-eabi-objdump', ['-d', elf]).toString()
  const starts = new Set([...listing.matchAll(/^ *(\w+):\t/gm)].map(([, address]) => Number.parseInt(address, 16)))
  return [...output.matchAll(/exec range=(\w+):\[(\w+)\] num_i\((\d+)\)/g)].flatMap(([, from, to, count]) => {
    const pcs = Array.from({ length: to - from }, (_, at) => Number(from) + at).filter((pc) => starts.has(pc))
    expect(pcs.length).toBe(Number(count))
    return pcs
  })
}

describe.skipIf(lacksTools('arm-none-eabi-gcc', 'qemu-arm', 'trc_pkt_lister'))('firmware under qemu-arm', () => {
  const arithmetic = () => join(scratch({ 'arithmetic.c': ARITHMETIC }), 'arithmetic.c')

  test('motor.pcs is the run of motor.elf', () => {
    const bundled = readFileSync(firmware('motor.pcs'), 'utf8').trimEnd().split('\n').slice(1)
    expectSameList(bundled, recordedList(firmware('motor.elf')))
  })

  test.each([
    ['motor.c', ['-O2', '-mthumb'], '3.3', {}],
    ['motor.c', ['-O0', '-marm'], '3.4', { allBranches: true, contextBytes: 4 }],
    ['motor.c', ['-Os', '-mthumb'], '3.5', { cycleAccurate: true, timestamps: true, width: 2 }],
    ['arithmetic.c', ['-O2', '-mthumb'], '3.4', {}],
    ['arithmetic.c', ['-O2', '-marm'], '3.3', { cycleAccurate: true }],
  ])('%s %j on ETMv%s %j', (name, flags, etm, settings) => {
    const elf = build(name === 'motor.c' ? firmware(name) : arithmetic(), ...flags)
    const pcs = pcsOfLog(qemuLog(elf, 'exec'))
    const s = modelSession()
    writeFileSync(join(s.folder, 'run.pcs'), pcs.map((pc) => `${pc.toString(16)}\n`).join(''))
    s.replay.load('run.pcs', { image: elf, etm })
    s.probe.configure(settings)
    const capture = captureAll(s)
    const trace = s.decoder.decode(capture)
    expect(pcs.length).toBeGreaterThan(2000)
    expect(new Set([...s.decoder.packets(capture)].flatMap(({ isa }) => isa ?? []))).toEqual(new Set(['A32', 'T32']))
    expectSameList(trace.addresses(), pcs)
    expect([trace.gaps, s.warned]).toEqual([[], []])
    expectSameList(listerPcs({ settings: capture.settings, bytes: capture.bytes }, s.target.image, elf), pcs)
  })

  test("OpenCSD reads the ETB's frames, with the ITM's bytes between the ETM's", () => {
    const [elf, s] = [firmware('motor.elf'), modelSession()]
    const log = qemuLog(elf, 'exec')
    s.replay.load(log, { image: elf })
    s.target.etb.start()
    s.target.itm.start()
    s.target.vsync = true
    while (s.target.go({ instructions: 37 }).reason !== 'exit') s.target.itm.send(1, 0x10203 * s.target.instructions)
    const { settings, bytes } = s.target.etb.stop().capture()
    expect(s.target.etb.reg.STS.Full).toBe(0)
    expectSameList(listerPcs({ settings, bytes, framed: true }, s.target.image, elf), pcsOfLog(log))
  })
})
