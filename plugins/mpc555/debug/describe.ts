import { type Field, fieldSummary, getField, hex, type Line, styled } from '../../../stdlib/index.js'
import { DEBUG_REGISTERS, DER, type DebugRegisterName, ECR, ICTRL, LCTRL1, LCTRL2 } from './fields.js'

const SIGNS = ['=', '<', '>', '≠']

const meaning = (value: number, field: Field): string => field.meanings?.[getField(value, field)] ?? 'off'

function row(name: string, active: boolean, text: string, note = ''): Line {
  return [
    styled(active ? 'title' : 'dim', `  ${name.padEnd(8)}`),
    styled(active ? undefined : 'dim', active ? text : 'off'),
    styled('changed', active ? note : ''),
  ]
}

/** The breakpoint logic, from comparators to debug mode. `matching` are the watchpoints of the instruction at the PC. */
export function describeLogic(values: Readonly<Record<DebugRegisterName, number>>, matching: number): Line[] {
  const comparator = (name: string, type: number, subject: string, more = ''): Line =>
    row(name, type >= 4, `${subject} ${SIGNS[type & 3]} ${hex(values[`CMP${name}` as DebugRegisterName])}${more}`)
  const effect = (breaks: number): string => (breaks ? ' → breakpoint' : ' → pin only')
  const l = (field: Field): number => getField(values.LCTRL1, field)
  const w = (name: string): number => getField(values.LCTRL2, LCTRL2[name])
  const heading = (text: string): Line => [styled('symbol', text)]
  return [
    heading('Comparators'),
    ...(['A', 'B', 'C', 'D'] as const).map((n) =>
      comparator(n, getField(values.ICTRL, ICTRL[`CT${n}`]), 'fetch address'),
    ),
    ...(['E', 'F'] as const).map((n) =>
      comparator(n, l(LCTRL1[`CT${n}`]), `${['any', 'any', 'load', 'store'][l(LCTRL1[`CRW${n}`])]} address`),
    ),
    ...(['G', 'H'] as const).map((n) => {
      const subject = `${l(LCTRL1[`SUS${n}`]) ? 'signed' : 'unsigned'} ${meaning(values.LCTRL1, LCTRL1[`CS${n}`])}`
      return comparator(
        n,
        l(LCTRL1[`CT${n}`]),
        subject,
        `, byte mask ${l(LCTRL1[`C${n}BMSK`]).toString(2).padStart(4, '0')}`,
      )
    }),
    heading(`Watchpoints (breakpoints are ${meaning(values.LCTRL2, LCTRL2.BRKNOMSK)})`),
    ...([0, 1, 2, 3] as const).map((n) => {
      const breaks = getField(values.ICTRL, ICTRL[`SIWP${n}EN`]) | getField(values.ICTRL, ICTRL[`DIWP${n}EN`])
      const text = meaning(values.ICTRL, ICTRL[`IWP${n}`])
      return row(`IWP${n}`, text !== 'off', text + effect(breaks), matching & (1 << n) ? '  ● matches the PC' : '')
    }),
    ...[0, 1].map((n) => {
      const parts = ['IA', 'LA', 'LD']
        .filter((part) => w(`LW${n}${part}DC`))
        .map((part) => `(${meaning(values.LCTRL2, LCTRL2[`LW${n}${part}`])})`)
      return row(
        `LWP${n}`,
        w(`LW${n}EN`) === 1,
        (parts.join(' and ') || 'any access') + effect(w(`SLW${n}EN`) | w(`DLW${n}EN`)),
      )
    }),
    heading('Counters and debug mode'),
    ...(['COUNTA', 'COUNTB'] as const).map((name) => {
      const { CNTC, CNTV } = DEBUG_REGISTERS[name].fields
      return row(
        name,
        getField(values[name], CNTC) !== 0,
        `${meaning(values[name], CNTC)}, ${getField(values[name], CNTV)} to go → breakpoint`,
      )
    }),
    row('DER', true, fieldSummary(values.DER, DER)),
    row('ECR', true, fieldSummary(values.ECR, ECR) || 'clear'),
  ]
}
