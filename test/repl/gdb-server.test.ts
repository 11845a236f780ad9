import { execFile } from 'node:child_process'
import { connect } from 'node:net'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { framed } from '../../stdlib/gdb/packets.js'
import { startTrs, trs } from '../support/cli.js'
import { lacksTools, ROOT } from '../support/outside.js'

const ENGINE = join(ROOT, 'examples/firmware/engine.elf')
const servers = []
afterEach(() => {
  for (const { child } of servers.splice(0)) child.kill()
})

async function serve(firmware = ENGINE) {
  const server = startTrs(['gdbserver', firmware, '--port', '0'])
  servers.push(server)
  await vi.waitFor(() => expect(server.stderr).toContain('Listening'), 30_000)
  return { server, port: Number(/127.0.0.1:(\d+)/.exec(server.stderr)[1]) }
}

async function gdb(commands, firmware = ENGINE) {
  const { port } = await serve(firmware)
  const script = [`target remote 127.0.0.1:${port}`, ...commands].flatMap((command) => ['-ex', command])
  const { stdout, stderr } = await promisify(execFile)('gdb-multiarch', ['-nx', '-batch', firmware, ...script])
  return stdout + stderr
}

describe.skipIf(lacksTools('gdb-multiarch'))('gdb-multiarch against trs gdbserver', () => {
  test('breakpoints beyond the comparators, registers, memory and monitor', async () => {
    const output = await gdb([
      ...['enter_state', 'idle_control', 'lambda_control', 'knock_control', 'compute_spark', '*done'].map(
        (name) => `break ${name}`,
      ),
      'continue',
      'print engine.tick',
      'delete 1-5',
      'continue',
      'print result',
      'set var engine.rpm = -77',
      'set $r5 = 0x2324',
      'set $f1 = 1.5',
      "monitor [target.instructions, target.mem.i32('engine.rpm'), target.reg.r5, target.reg.f1]",
      'print/x $pvr',
    ])
    expect(output).toMatch(/Breakpoint 5, .*compute_spark.*\$1 = 1\n.*Breakpoint 6, .*done.*\$2 = 268010775\n/s)
    expect(output).toContain('[ 567015, -77, 8996, 1.5 ]')
    expect(output).toContain('$3 = 0x20020')
  })

  test('a watchpoint stops on the very instruction, forwards and backwards', async () => {
    const output = await gdb([
      'watch engine.state',
      'continue',
      'continue',
      'x/i $pc - 4',
      'stepi 50',
      'reverse-continue',
      'x/i $pc',
      'delete',
      'reverse-continue',
      'print $pc',
    ])
    expect(output).toMatch(
      /Old value = OFF\nNew value = PRIME.*Old value = PRIME\nNew value = CRANK.*stw\s+r4,0\(r3\).*Old value = CRANK\nNew value = PRIME.*=> .*stw\s+r4,0\(r3\)/s,
    )
    expect(output).toMatch(/No more reverse-execution history.*0x10000 <_start>/s)
  })

  test.each(['calls32', 'vm64'])('RISC-V: %s', async (name) => {
    const commands = ['break main', 'continue', 'stepi 20', 'backtrace', 'reverse-continue', 'info symbol $pc']
    const output = await gdb(commands, join(ROOT, `examples/firmware/${name}.elf`))
    expect(output).toMatch(/#0 .* in (fib|interpret) .*#1 .* in main .*Breakpoint 1, main .*main in section/s)
  })

  test('reverse step and continue', async () => {
    const output = await gdb([
      'break log_outputs',
      'ignore 1 9',
      'continue',
      'print engine.tick',
      'reverse-continue',
      'print engine.tick',
      'reverse-stepi',
      'x/i $pc',
    ])
    expect(output).toMatch(/\$1 = 9\n.*\$2 = 8\n.*run_tasks.*bctrl/s)
  })
})

test('Ctrl-C from the debugger stops a free run, and a web request is turned away', async () => {
  const { port, server } = await serve()
  const web = connect(port, '127.0.0.1').on('error', () => {})
  web.write(Buffer.concat([Buffer.from('POST / HTTP/1.1\r\n\r\n'), framed('k')]))
  await new Promise((resolve) => web.resume().on('close', resolve))

  let replies = ''
  const socket = connect(port, '127.0.0.1').on('data', (bytes) => {
    replies += bytes
  })
  socket.write(Buffer.concat([framed('M10000,4:48000000'), Buffer.from('$m0,4#00'), framed('c')]))
  await vi.waitFor(() => expect(replies).toBe('+-+$OK#9a'), 30_000)
  socket.write('\x03')
  await vi.waitFor(() => expect(replies).toContain('$T02'), 30_000)
  socket.write(framed('k'))
  expect(await server.exited).toBe(0)
})

test('a port that is in use, and firmware that is absent, are status 2', async () => {
  const { port } = await serve()
  expect(trs(['gdbserver', ENGINE, '--port', String(port)])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/in use.*--port/),
  })
  expect(trs(['gdbserver', 'absent.elf'])).toMatchObject({ status: 2, stderr: expect.stringMatching(/no such file/) })
})
