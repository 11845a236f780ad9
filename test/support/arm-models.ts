// Helpers for the tests of the CoreSight and ETM models, and of ETMv1 and v2.
import { execFileSync } from 'node:child_process'
import { chmodSync, copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import coresight from '../../plugins/coresight/index.js'
import coresightModel from '../../plugins/coresight-model/index.js'
import etm from '../../plugins/etm/index.js'
import etmModel from '../../plugins/etm-model/index.js'
import { hexDigits, Image } from '../../stdlib/index.js'
import { ROOT } from './outside.js'
import { scratch, session } from './session.js'

export const firmware = (name: string) => join(ROOT, 'examples/firmware', name)

export const modelSession = (plugins = [], files = {}) =>
  session([coresight, etm, coresightModel, etmModel, ...plugins], files)

/** A session whose target is the bundled recording. */
export function motorSession(options = {}, plugins = []) {
  const s = modelSession(plugins)
  s.replay.load(firmware('motor.pcs'), options)
  return s
}

/** The bundled recording, read without the product's help. */
export function motorRun() {
  const rows = readFileSync(firmware('motor.pcs'), 'utf8').trimEnd().split('\n')
  return rows
    .filter((line) => !line.startsWith('#'))
    .map((line) => line.split(' '))
    .map(([pc, ...rest]) => ({
      pc: Number.parseInt(pc, 16),
      passed: !rest.includes('N'),
      data: rest
        .filter((word) => word.includes('='))
        .map((word) => word.split('=').map((digits) => Number.parseInt(digits, 16)))
        .map(([address, value]) => ({ address, value })),
    }))
}

/** Traces from here to the end of the recording. */
export function captureAll({ probe, target }) {
  probe.arm()
  target.vsync = true
  target.go()
  return probe.capture
}

/** One line for each transfer, of a run or of a decoded trace. */
export const dataOfRun = (run) =>
  run.flatMap(({ pc, data = [] }, index) => data.map(({ address, value }) => `${index} ${pc} ${address} ${value}`))
export const dataOfTrace = (trace) =>
  trace.events
    .filter(({ kind }) => kind === 'read' || kind === 'write')
    .map(({ index, pc, address, value }) => `${index - 1} ${pc} ${address} ${value}`)

/** An image of A32 words or T32 halfwords, by address. */
export function imageOfCode(words: Record<number, number[]>, halfwords: Record<number, number[]> = {}) {
  const segments = (code, Units) =>
    Object.entries(code).map(([address, units]) => ({
      address: Number(address),
      bytes: new Uint8Array(Units.from(units).buffer),
    }))
  return new Image({ name: 'code', segments: [...segments(words, Uint32Array), ...segments(halfwords, Uint16Array)] })
}

const ALIASES = { sl: 10, fp: 11, ip: 12, sp: 13, lr: 14, pc: 15 }
const CONDITIONS = ['eq', 'ne', 'cs', 'cc', 'mi', 'pl', 'vs', 'vc', 'hi', 'ls', 'ge', 'lt', 'gt', 'le']
const numberOf = (register: string) => ALIASES[register] ?? Number(register.slice(1))

function passes(condition: number, psr: number) {
  const [n, z, c, v] = [31, 30, 29, 28].map((at) => ((psr >>> at) & 1) === 1)
  return condition >= 14 || [z, c, n, v, c && !z, n === v, !z && n === v][condition >> 1] !== ((condition & 1) === 1)
}

/** Works out an instruction's transfers from objdump's text and QEMU's registers, for the forms that GCC emits here. */
function transfersOf({ mnemonic, operands }, before, after) {
  const name = mnemonic.replace(/\.[wn]$/, '').replace(new RegExp(`^(.{3,}?)(${CONDITIONS.join('|')})$`), '$1')
  const read = (register) => (register === 'pc' ? before.pc + (before.thumb ? 4 : 8) : before.r[numberOf(register)])
  const value = (register) =>
    /^(st|push)/.test(name) ? read(register) : register === 'pc' ? after.pc + after.thumb : after.r[numberOf(register)]
  const words = (registers, address) => registers.map((one, at) => ({ address: address + 4 * at, value: value(one) }))
  if (/^(push|pop|ldm|stm)/.test(name)) {
    const registers = /\{(.*)\}/.exec(operands)[1].split(', ')
    const base = read(/^\w+/.exec(operands)?.[0] ?? 'sp')
    return words(registers, /^(push|stmdb|ldmdb)/.test(name) ? base - 4 * registers.length : base)
  }
  if (!/^(ldr|str|tbb)/.test(name)) return []
  const [, listed, inside] = /^(.*?)(?:, )?\[(.*?)\]/.exec(operands)
  const [base, index = '#0', shift = 'lsl #0'] = inside.split(', ')
  const offset = index.startsWith('#') ? Number(index.slice(1)) : read(index) << Number(shift.slice(5))
  if (name === 'tbb') return [{ address: read(base) + offset, value: (after.pc - read('pc')) / 2 }]
  const address = (base === 'pc' ? read(base) & ~3 : read(base)) + offset
  if (name.endsWith('d')) return words([listed.split(', ')[0], `r${numberOf(listed.split(', ')[0]) + 1}`], address)
  return [{ address, value: value(listed) % (name.endsWith('b') ? 0x100 : name.endsWith('h') ? 0x10000 : 2 ** 32) }]
}

/** Runs firmware under qemu-arm. Returns the path of its log. */
export function qemuLog(elf: string, items: string) {
  const folder = scratch()
  const [program, log] = [join(folder, 'program'), join(folder, 'log')]
  copyFileSync(elf, program)
  chmodSync(program, 0o755)
  const step = execFileSync('qemu-arm', ['-h']).includes('-one-insn-per-tb') ? '-one-insn-per-tb' : '-singlestep'
  execFileSync('qemu-arm', [step, '-d', `${items},nochain`, '-D', log, program])
  return log
}

export const pcsOfLog = (log: string) =>
  [...readFileSync(log, 'utf8').matchAll(/^Trace \d+: \S+ \[\w+\/(\w+)\//gm)].map(([, pc]) => Number.parseInt(pc, 16))

/** The run of firmware under qemu-arm, with conditions and data, as the lines of a list. */
export function recordedList(elf: string) {
  const listing = execFileSync('arm-none-eabi-objdump', ['-d', elf]).toString()
  const code = new Map(
    [...listing.matchAll(/^ *(\w+):\t([\w ]+)\t(\S+)\t?([^\t\n]*)/gm)].map(([, address, word, mnemonic, operands]) => [
      Number.parseInt(address, 16),
      { word: Number.parseInt(word, 16), mnemonic, operands },
    ]),
  )
  const dumps = readFileSync(qemuLog(elf, 'cpu'), 'utf8').split(/^(?=R00)/m)
  const states = dumps.map((dump) => {
    const r = [...dump.matchAll(/=(\w{8})/g)].map(([, digits]) => Number.parseInt(digits, 16))
    return { r, pc: r[15], psr: r[16], thumb: (r[16] >> 5) & 1 }
  })
  return states.map((state, at) => {
    const { pc, psr, thumb } = state
    const inItBlock = (psr & 0x06000c00) !== 0
    const condition = thumb ? (inItBlock ? (psr >> 12) & 15 : 14) : code.get(pc).word >>> 28
    if (!passes(condition, psr)) return `${hexDigits(pc)} N`
    const data = transfersOf(code.get(pc), state, states[at + 1])
    return [hexDigits(pc), ...data.map(({ address, value }) => `${hexDigits(address, 1)}=${hexDigits(value, 1)}`)].join(
      ' ',
    )
  })
}
