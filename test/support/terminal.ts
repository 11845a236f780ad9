import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, onTestFinished, vi } from 'vitest'
import { TRS } from './cli.js'
import { scratch } from './session.js'

/** A shell in a real terminal, under a tmux server of its own. `trs` is a command in it. */
export function openTerminal({ width = 80, height = 24, files = {}, home = scratch(), env = {} } = {}) {
  const cwd = scratch(files)
  const own = scratch({ rc: `PS1='$ '\ntrs() { ${TRS.join(' ')} "$@"; }\n` })
  const { NO_COLOR: _inherited, ...inherited } = process.env
  const options = { env: { ...inherited, LANG: 'C.UTF-8', TRS_HOME: home, ...env }, encoding: 'utf8' }
  const tmux = (...args) => execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', join(own, 'socket'), ...args], options)
  const resize = (columns, rows) => tmux('resize-window', '-x', String(columns), '-y', String(rows))
  tmux('new-session', '-d', '-c', cwd, `bash --noprofile --rcfile ${join(own, 'rc')}`, ';', 'set', 'status', 'off')
  resize(width, height)
  onTestFinished(() => tmux('kill-server'))
  const screen = (...flags) => tmux('capture-pane', '-p', ...flags).trimEnd()
  const press = (...keys) => tmux('send-keys', ...keys)
  const type = (text) => tmux('send-keys', '-l', '--', text.replace(/;$/, '\\;'))
  const shows = (pattern) => vi.waitFor(() => expect(screen()).toMatch(pattern), { timeout: 30_000, interval: 40 })
  return {
    cwd,
    screen,
    press,
    type,
    shows,
    resize,
    state: (format) => tmux('display', '-p', format).trim(),
    paste: (text) => tmux('set-buffer', '--', text, ';', 'paste-buffer', '-p'),
    /** Types a line, and waits for what it should bring. */
    async enter(text, pattern) {
      type(text)
      press('Enter')
      await shows(pattern)
    },
  }
}

/** The empty prompt, with the status line under it. */
export const IDLE = /trs>\n (no target|\S+ {2}\w+ 0x).*$/

export async function openConsole(options = {}, flags = '') {
  const terminal = openTerminal(options)
  await terminal.shows(/^\$$/)
  await terminal.enter(`trs ${flags}`, IDLE)
  return terminal
}
