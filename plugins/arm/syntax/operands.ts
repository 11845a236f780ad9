import { hex } from '../../../stdlib/index.js'
import { A32, ALWAYS, LR, PC, registersIn, signed } from '../encoding.js'
import type { Instance } from './form.js'

const CONDITIONS = ['eq', 'ne', 'cs', 'cc', 'mi', 'pl', 'vs', 'vc', 'hi', 'ls', 'ge', 'lt', 'gt', 'le', 'al', 'nv']
const SHIFTS = ['lsl', 'lsr', 'asr', 'ror']
const BARRIERS = ',oshld,oshst,osh,,nshld,nshst,nsh,,ishld,ishst,ish,,ld,st,sy'.split(',')
const VFP_REGISTERS: Readonly<Record<number, string>> = {
  0: 'fpsid',
  1: 'fpscr',
  6: 'mvfr1',
  7: 'mvfr0',
  8: 'fpexc',
  9: 'fpinst',
  10: 'fpinst2',
}
const M_REGISTERS: Readonly<Record<number, string>> = {
  ...['APSR', 'IAPSR', 'EAPSR', 'PSR', '#4', 'IPSR', 'EPSR', 'IEPSR', 'MSP', 'PSP'],
  16: 'PRIMASK',
  17: 'BASEPRI',
  18: 'BASEPRI_MAX',
  19: 'FAULTMASK',
  20: 'CONTROL',
}

export const register = (number: number): string => ['sp', 'lr', 'pc'][number - 13] ?? `r${number}`

const list = (mask: number): string => `{${registersIn(mask).map(register).join(', ')}}`
const rotated = (value: number, by: number): number => ((value >>> by) | (value << (32 - by))) >>> 0
const letters = (names: string, mask: number): string =>
  [...names].filter((_, at) => (mask >> (names.length - 1 - at)) & 1).join('')

function shift(type: number, amount: number): string {
  if (amount > 0) return `, ${SHIFTS[type]} #${amount}`
  return ['', ', lsr #32', ', asr #32', ', rrx'][type]
}

/** `[rn, offset]`, with or without write-back, or `[rn], offset`. An offset of +0 is left out. */
function indexed({ field }: Instance, offset: string, isPreIndexed = field('P') === 1): string {
  const base = register(field('n'))
  if (!isPreIndexed) return `[${base}], ${offset}`
  if (field('W')) return `[${base}, ${offset}]!`
  return offset === '#0' ? `[${base}]` : `[${base}, ${offset}]`
}

const sign = ({ field }: Instance): string => (field('U') ? '' : '-')

/** T32's modified immediate: a byte that is repeated, or rotated. */
function expanded(bits: number): number {
  if (bits >= 0x400) return rotated(0x80 | (bits & 0x7f), bits >> 7)
  return (bits & 0xff) * [1, 0x00010001, 0x01000100, 0x01010101][bits >> 8]
}

/** A VFP register's number has its extra bit on top for a double, and at the bottom for a single. */
function vfp({ field }: Instance, [main, extra]: string, isDouble: boolean, step = 0): string {
  return isDouble ? `d${field(extra + main) + step}` : `s${field(main + extra) + step}`
}

function vfpList(instance: Instance, count: number, isDouble: boolean): string {
  const first = vfp(instance, 'dD', isDouble)
  return count === 1 ? `{${first}}` : `{${first}-${vfp(instance, 'dD', isDouble, count - 1)}}`
}

function vfpConstant(bits: number): string {
  const value = ((bits & 0x80 ? -1 : 1) * (16 + (bits & 15)) * 2 ** (signed(bits >> 4, 3) + 1)) / 16
  return Number.isInteger(value) ? value.toFixed(1) : String(value)
}

/** By the name that a form's syntax gives. `fields` is what follows the name there. */
export const OPERANDS: Readonly<Record<string, (instance: Instance, fields: string) => string>> = {
  cc: ({ condition }) => (condition === ALWAYS ? '' : CONDITIONS[condition]),
  /** A 16-bit instruction sets the flags only outside an IT block. */
  scc: (instance) => (instance.inItBlock ? OPERANDS.cc(instance, '') : 's'),
  hex: ({ field }, digits) => hex(field('i'), Number(digits)),
  list: ({ field }) => list(field('r')),
  pushed: ({ field }) => list(field('r') | (field('R') << LR)),
  popped: ({ field }) => list(field('r') | (field('R') << PC)),
  updated: ({ field }) => ((field('r') >> field('n')) & 1 ? '' : '!'),
  second: ({ field }, of) => register((field(of) + 1) & 15),
  constant: ({ field, mode }) => String(mode === A32 ? rotated(field('i'), 2 * field('o')) | 0 : expanded(field('i'))),
  shift: ({ field }) => shift(field('y'), field('i')),
  amount: ({ field }) => String(field('i') || 32),
  left: ({ field }) => shift(0, field('i')),
  right: ({ field }) => shift(2, field('i')),
  saturating: ({ field }) => shift(2 * field('y'), field('i')),
  rotation: ({ field }) => (field('o') ? `, ror #${8 * field('o')}` : ''),
  width: ({ field }) => String(field('h') - field('i') + 1),
  offset: (instance, scale) => indexed(instance, `#${sign(instance)}${instance.field('i') * Number(scale || 1)}`),
  /** Forms that always index first and never write back. */
  ahead: (instance) => indexed(instance, `#${instance.field('i')}`, true),
  near: (instance, scale) => indexed(instance, `#${sign(instance)}${instance.field('i') * Number(scale || 1)}`, true),
  index: (instance) =>
    indexed(instance, sign(instance) + register(instance.field('m')) + shift(instance.field('y'), instance.field('i'))),
  barrier: ({ field }) => BARRIERS[field('i')] || `#${field('i')}`,
  interrupts: ({ field }) => letters('aif', field('f')),
  status: ({ field }) => `${field('R') ? 'S' : 'C'}PSR_${letters('fsxc', field('f'))}`,
  special: ({ field }) => M_REGISTERS[field('i')] ?? `#${field('i')}`,
  it({ field }) {
    const [first, mask] = [field('f'), field('k')]
    let text = ''
    for (let bit = 8; mask & (bit - 1); bit >>= 1) text += Boolean(mask & bit) === Boolean(first & 1) ? 't' : 'e'
    return `it${text} ${CONDITIONS[first]}`
  },
  single: (instance, fields) => vfp(instance, fields, false),
  nextSingle: (instance, fields) => vfp(instance, fields, false, 1),
  double: (instance, fields) => vfp(instance, fields, true),
  float: (instance, fields) => vfp(instance, fields, instance.field('z') === 1),
  otherFloat: (instance, fields) => vfp(instance, fields, instance.field('z') === 0),
  floats: (instance) => vfpList(instance, instance.field('i') >> instance.field('z'), instance.field('z') === 1),
  doubles: (instance) => vfpList(instance, instance.field('i'), true),
  floatConstant: ({ field }) => vfpConstant(field('i')),
  fraction: ({ field }) => String((field('x') ? 32 : 16) - field('iI')),
  vfpSystem: ({ field }) => VFP_REGISTERS[field('i')] ?? `#${field('i')}`,
}
