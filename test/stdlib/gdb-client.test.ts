import { execSync, spawn } from 'node:child_process'
import { chmodSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import gdbTargets from '../../plugins/gdb-targets/index.js'
import mpc555 from '../../plugins/mpc555/index.js'
import { framed, PacketReader } from '../../stdlib/gdb/packets.js'
import { GdbStub } from '../../stdlib/index.js'
import { startTrs, trs } from '../support/cli.js'
import { fuzzRuns } from '../support/damage.js'
import { lacksTools, ROOT } from '../support/outside.js'
import { scratch, session } from '../support/session.js'

async function listen(onSocket) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})))
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => server.close())
  return { server, port: server.address().port }
}

async function freePort() {
  const { server, port } = await listen(() => {})
  await new Promise((resolve) => server.close(resolve))
  return port
}

async function startQemu(command, ...args) {
  const port = await freePort()
  const qemu = spawn(command, ['-g', String(port), ...args])
  onTestFinished(() => qemu.kill('SIGKILL'))
  await vi.waitFor(
    () => expect(readFileSync('/proc/net/tcp', 'utf8')).toMatch(new RegExp(`:0*${port.toString(16)} 0+:0000 0A`, 'i')),
    30_000,
  )
  return port
}

async function run(script, ...flags) {
  const running = startTrs(['--allow-net=127.0.0.1', ...flags, '-e', script])
  return { status: await running.exited, ...running }
}

test.skipIf(lacksTools('qemu-ppc'))(
  'target.connect drives qemu-ppc with the calls that drive the simulator',
  async () => {
    const elf = join(scratch({ 'engine.elf': readFileSync(join(ROOT, 'examples/firmware/engine.elf')) }), 'engine.elf')
    chmodSync(elf, 0o755)
    const port = await startQemu('qemu-ppc', '-cpu', 'mpc555', elf)
    const { stdout, stderr } = await run(`
    const exercise = () => {
      const seen = [target.step(12).symbol, target.reg.r1]
      const counted = target.break('enter_state', { count: 3 })
      seen.push(target.go().reason, target.reg.r4, target.mem.u32('engine.tick'), target.go().symbol, target.mem.u32('engine.tick'), target.reg.CR.CR0)
      counted.remove()
      target.reg.f2 = 2.5
      seen.push(target.reg.f2, target.go({ until: 'done' }).symbol, target.mem.u32('result'))
      target.mem.i16('engine.spark', -5)
      return JSON.stringify([...seen, target.mem.i16('engine.spark'), target.mem.read('engine').join()])
    }
    target.load('engine.elf')
    print(exercise())
    target.connect('127.0.0.1:${port}')
    print(exercise())
    print(target.go().reason)`)
    const [simulated, remote, end] = stdout.split('\n')
    expect([remote, end, stderr]).toEqual([simulated, 'exit', 'Using the bundled engine.elf.\n'])
    expect(remote).toContain('268010775')
  },
)

const SUM = `volatile int total;
  __attribute__((noinline)) void add(int n) { total += n; }
  __attribute__((noinline)) void done(void) { for (;;); }
  void _start(void) { for (int i = 1; i <= 10; i++) add(i); done(); }`

test.skipIf(lacksTools('qemu-arm', 'qemu-riscv32', 'arm-none-eabi-gcc', 'riscv64-unknown-elf-gcc')).each([
  ['qemu-riscv64', 'riscv64-unknown-elf-gcc -mno-relax', 'a0'],
  ['qemu-riscv32', 'riscv64-unknown-elf-gcc -mno-relax -march=rv32imac -mabi=ilp32', 'a0'],
  ['qemu-arm', 'arm-none-eabi-gcc -mthumb -march=armv7-r', 'r0'],
])('target.connect drives %s', async (qemu, compiler, argument) => {
  const elf = join(scratch(), 'sum.elf')
  execSync(`${compiler} -O1 -nostdlib -x c - -o ${elf}`, { input: SUM })
  const port = await startQemu(qemu, elf)
  const { stdout } = await run(
    `target.connect('127.0.0.1:${port}', { image: '${elf}' })
    const third = target.break('add', { count: 3 })
    print(target.go().message, target.reg.${argument})
    third.remove()
    print(target.go({ until: 'done' }).symbol, target.mem.u32('total'))`,
    `--allow-read=${elf}`,
  )
  expect(stdout).toMatch(/^Breakpoint 1 at 0x\w+ <add>\. 3\ndone 55\n$/)
})

test('watchpoints with values, and monitor, against a server that has them', async () => {
  const server = startTrs(['gdbserver', join(ROOT, 'examples/firmware/engine.elf'), '--port', '0'])
  onTestFinished(() => server.child.kill())
  await vi.waitFor(() => expect(server.stderr).toContain('Listening'), 30_000)
  const { stdout } = await run(`
    const exercise = () => { target.watch('engine.rpm', { above: 500 }); print(target.go().symbol, target.mem.i32('engine.rpm')) }
    target.load('engine.elf'); exercise()
    target.connect('${/127.0.0.1:\d+/.exec(server.stderr)[0]}'); exercise()
    print(target.monitor('6 * 7').trim())`)
  const [simulated, remote, answer] = stdout.split('\n')
  expect([remote, answer]).toEqual([simulated, '42'])
  expect(remote).toMatch(/^read_sensors\+0x\w+ 5\d\d$/)
})

test('a dead, silent or foreign server gives a clear error, and the target stays', async () => {
  const ports = [
    await freePort(),
    (await listen(() => {})).port,
    (await listen((socket) => socket.end())).port,
    (await listen((socket) => socket.on('data', () => socket.write('$x#00')))).port,
  ]
  const { stdout } = await run(`
    target.load('engine.elf')
    for (const port of [${ports}]) try { target.connect('127.0.0.1:' + port, { timeout: 0.5 }) } catch (error) { print(error.message) }
    print(target.chip)`)
  expect(stdout).toMatch(
    /nothing listens there.*\n.*did not answer in 0.5 s.*\n.*closed the connection.*\n.*not the GDB protocol.*\nmpc555\n/,
  )
  expect(trs(['-e', `target.connect('127.0.0.1:${ports[1]}')`]).stderr).toMatch(/Not allowed to connect.*--allow-net/)
})

const runs = fuzzRuns(500)

test('any packet survives framing, however the stream is split', () => {
  const property = fc.property(fc.uint8Array(), fc.nat(20), (bytes, cut) => {
    const text = String.fromCharCode(...bytes)
    const [stream, reader] = [framed(text), new PacketReader(true)]
    expect([...reader.read(stream.subarray(0, cut)), ...reader.read(stream.subarray(cut))]).toEqual([
      { kind: 'packet', text },
    ])
  })
  fc.assert(property, { seed: 5, numRuns: runs })
})

test('the stub answers any malformed packet without throwing', () => {
  const { context, target } = session([mpc555, gdbTargets])
  const stub = new GdbStub(context, target.load('engine.elf'))
  const starts = fc.constantFrom(
    'm',
    'M',
    'X',
    'p',
    'P',
    'G',
    'g',
    'Z0,',
    'Z2,',
    'z2,',
    'Z4,',
    'qXfer:features:read:target.xml:',
    's',
    'bs',
    '',
  )
  const rests = fc.array(
    fc.constantFrom('0', '4', '3fa000', 'ffffffff', 'f'.repeat(17), ',', ':', '=', ';', 'x', '-'),
    { maxLength: 6 },
  )
  const property = fc.property(starts, rests, (start, rest) => {
    expect(stub.answer(start + rest.join(''))).toBeTypeOf('string')
  })
  fc.assert(property, { seed: 6, numRuns: 4 * runs })
})
