import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { trs } from '../support/cli.js'
import { lacksTools } from '../support/outside.js'
import { scratch } from '../support/session.js'
import { IDLE, openConsole } from '../support/terminal.js'

describe.skipIf(lacksTools('tmux'))('the console, in a real terminal', () => {
  test("the banner's three commands give a first trace in the browser", async () => {
    const terminal = await openConsole()
    const commands = terminal
      .screen()
      .split('\n')
      .filter((line) => line.startsWith('  '))
    expect(commands).toHaveLength(3)
    for (const command of commands) await terminal.enter(command.trim(), /./)
    await terminal.shows(/Trace: instruction 0 of 567,005.*Evidence/s)
    terminal.type('/enter_state')
    terminal.press('Enter', 'n')
    await terminal.shows(/│ enter_state\n/)
    terminal.press('End')
    await terminal.shows(/instruction 567,004 .*main\+0x\w+ +blr.*-- halt/s)
    terminal.press('q')
    await terminal.shows(/target.load.*mpc555 +breakpoint 0x00010028 done.*VSYNC off/s)
  })

  test('editing: readline keys, several lines, redeclaring and _', async () => {
    const terminal = await openConsole()
    terminal.type('x = 40 + junk more')
    terminal.press('C-w', 'M-BSpace', '2', 'C-a')
    await terminal.enter('const ', /trs> const x = 40 \+ 2\n/)
    await terminal.enter('function twice(n) {', /\n\.\.\./)
    await terminal.enter('return 2 * n', /\.\.\. {4}return 2 \* n\n/)
    await terminal.enter('}', /\.\.\. {2}\}\ntrs>/)
    await terminal.enter('const x = absent', /absent is not defined/)
    await terminal.enter('twice(x)', /\n84\n/)
    await terminal.enter('const x = _ + 1; x', /\n85\n/)
    terminal.type("'é👩‍🔬'.length")
    terminal.press('C-a', 'Right', 'Right', 'DC', 'Enter')
    await terminal.shows(/'é'.length\n1\n/)
  })

  test('a paste waits for Enter, and its control characters stay text', async () => {
    const terminal = await openConsole()
    terminal.paste("const a = 3\nconst b = '\x07'.length\na + b")
    await terminal.shows(/trs> const a = 3\n\.\.\. {2}const b = '.*'.length\n\.\.\. {2}a \+ b\n no target/)
    await terminal.enter("; print('\\x1b]2;owned\\x07\\x1b[31m')", /\\x1b\]2;owned\\x07\\x1b\[31m/)
    expect(terminal.state('#{pane_title}')).not.toBe('owned')
  })

  test('completion, the signature hint and help', async () => {
    const terminal = await openConsole({}, '--demo')
    terminal.type('target.bre')
    terminal.press('Tab')
    await terminal.shows(/trs> target.break\nbreak +breakpoints/)
    terminal.type("('enter_s")
    terminal.press('Tab')
    terminal.type("', { cou")
    terminal.press('Tab')
    await terminal.shows(/trs> target.break\('enter_state', \{ count:\ntarget.break\(where, \{ count.*\nFire on every/)
    await terminal.enter('3 })', /Breakpoint 1: execute enter_state, match 3/)
    await terminal.enter('target.break?', /It takes a real comparator.*Example:/s)
    await terminal.enter("help('vsync')", /Turns trace on and off/)
  })

  test('Ctrl-C stops a loop and a running target, and keeps all state', async () => {
    const terminal = await openConsole()
    await terminal.enter('let n = 0; while (true) { n++ }', /Running.*Ctrl-C stops/)
    terminal.press('C-c')
    await terminal.shows(/Interrupted/)
    await terminal.enter(
      "target.assemble('loop: addi r3, r3, 1; b loop').go()",
      /Running: [\d,]{5,} instructions, in 0x0001000. <loop/,
    )
    terminal.press('C-c')
    await terminal.shows(/Interrupted at 0x0001000. <loop.*mpc555 +halted/s)
    await terminal.enter('[n > 0, target.reg.r3 === Math.ceil(target.instructions / 2) % 2 ** 32]', /\[ true, true \]/)
  })

  test('history lasts, Ctrl-R finds in it, and the start-up file runs', async () => {
    const home = scratch({ 'startup.trs': 'const favourite = 7', 'history.jsonl': '"favourite * 3"\nnot JSON\n' })
    const terminal = await openConsole({ home })
    await terminal.enter('favourite * 6', /\n42\n/)
    await terminal.enter('.exit', /\n\$$/)
    await terminal.enter('clear; trs', /^trs: .*trs>\n no target/s)
    terminal.press('C-r')
    terminal.type('fav')
    await terminal.shows(/trs> favourite \* 6\nSearch history: fav/)
    terminal.press('C-r', 'Enter')
    await terminal.shows(/\n21\n/)
    terminal.press('Up', 'Up')
    await terminal.shows(/trs> \.exit\n/)
  })

  test('.editor, .load and .save, whose script replays what worked', async () => {
    const terminal = await openConsole({ files: { 'more.trs': 'const a = 2' } })
    await terminal.enter('.editor', /Editor: Enter adds a line/)
    await terminal.enter('const a = 1', /\.\.\./)
    terminal.type('a + 10')
    terminal.press('C-d')
    await terminal.shows(/\n11\n/)
    await terminal.enter('broken(a)', /not defined/)
    await terminal.enter('.load more.trs', IDLE)
    await terminal.enter('_ * a', /\n22\n/)
    await terminal.enter('.save replay.trs', /Saved 3 inputs/)
    expect(trs(['replay.trs'], { cwd: terminal.cwd })).toEqual({ status: 0, stdout: '11\n22\n', stderr: '' })
  })

  test('it asks before a script leaves its grants', async () => {
    const outside = join(scratch({ 'note.txt': 'from outside' }), 'note.txt')
    const terminal = await openConsole({ width: 140 })
    await terminal.enter(`files.read('${outside}')`, /Allow this session to read .*note.txt\?\ny allows/)
    terminal.press('n')
    await terminal.shows(/Not allowed to read/)
    await terminal.enter(`files.read('${outside}')`, /y allows.*\n.*$/)
    terminal.press('y')
    await terminal.shows(/'from outside'/)
    expect(readFileSync(outside, 'utf8')).toBe('from outside')
  })

  test('a resize leaves one prompt, and a view follows the new size', async () => {
    const terminal = await openConsole({ width: 140, height: 40 }, '--demo')
    terminal.type(`'${'x'.repeat(100)}'`)
    await terminal.shows(/x'\n mpc555/)
    terminal.resize(60, 24)
    await terminal.shows(/trs> 'x{53}\n {5}x{47}'\n mpc555/)
    expect(terminal.screen('-S', '-').match(/trs> |VSYNC off/g)).toHaveLength(2)
    terminal.press('C-u')
    await terminal.enter("target.view('code')", /\[code\]/)
    terminal.resize(140, 40)
    await terminal.shows(/│ core\n(.*\n){37}q leave/)
  })

  test('the terminal is restored after Ctrl-D, and after a signal in a view; NO_COLOR leaves out all colour', async () => {
    const terminal = await openConsole({ env: { NO_COLOR: '1', CI: 'true' } }, '--demo')
    const expectRestored = async () => {
      await terminal.enter('stty -a | grep -o " icanon\\| echo " | tr -d "\\n"; echo', /\n icanon echo\n\$$/)
      expect(terminal.state('#{alternate_on} #{cursor_flag}')).toBe('0 1')
    }
    await terminal.enter('target.step(); absent', /not defined.*trs>\n mpc555/s)
    // biome-ignore lint/suspicious/noControlCharactersInRegex: the escapes are what is checked
    expect(terminal.screen('-e')).not.toMatch(/\x1b\[(3[0-8]|9\d)/)
    terminal.press('C-d')
    await terminal.shows(/\n\$$/)
    await expectRestored()
    await terminal.enter('clear; trs --demo', IDLE)
    await terminal.enter('target.view()', /\[registers\]/)
    const shell = terminal.state('#{pane_pid}')
    process.kill(Number(readFileSync(`/proc/${shell}/task/${shell}/children`, 'utf8')), 'SIGTERM')
    await terminal.shows(/\n\$$/)
    await expectRestored()
  })

  test('--plain has completion, multi-line input and Ctrl-C too', async () => {
    const terminal = await openConsole()
    terminal.press('C-d')
    await terminal.enter('trs --plain', /lessons.*\ntrs>$/)
    await terminal.enter('let n = 0; for (;;) {', /\.\.\.$|\|$/)
    await terminal.enter("if (n++ === 0) print('go' + 'ing') }", /going/)
    terminal.press('C-c')
    await terminal.shows(/Interrupted.*trs>$/s)
    terminal.type('sequ')
    terminal.press('Tab')
    await terminal.shows(/trs> sequencer$/)
    terminal.press('C-u')
    await terminal.enter('n > 0', /\ntrue\n/)
  })
})
