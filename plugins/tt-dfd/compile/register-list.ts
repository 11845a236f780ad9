// The two files that tt-dfd's own compiler writes, under its names for registers and fields.

import Papa from 'papaparse'
import { Document, type Scalar, visit } from 'yaml'
import { type Fields, fieldOf, hex } from '../../../stdlib/index.js'
import { CLA, type ClaRegister, MUX_SELECT } from '../cla/registers.js'
import type { Compiled } from './compile.js'

export interface ListedRegister {
  readonly name: string
  readonly value: bigint
  readonly meaning: string
  readonly fields: Readonly<Record<string, number | bigint>>
}

const LISTED: readonly ClaRegister[] = [
  ...CLA.counters,
  ...CLA.pairs,
  ...CLA.masks.flatMap((mask, at) => [mask, CLA.matches[at]]),
  CLA.edges,
  CLA.transitionMask,
  CLA.transitionFrom,
  CLA.transitionTo,
  CLA.onesMask,
  CLA.onesValue,
  CLA.change,
  CLA.laneDelay,
]

const IRREGULAR: Readonly<Record<string, string>> = {
  CustomAction0: 'custom_action_0',
  CustomAction1: 'custom_action_1',
  Dbmmode: 'DbmMode',
  Dbmid: 'DbmId',
}

const snakeCase = (name: string): string => name.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase()
const fieldName = (name: string): string => IRREGULAR[name] ?? (name.startsWith('Muxsel') ? name : snakeCase(name))

function fieldValues(value: bigint, fields: Fields, hasReserved: boolean): Record<string, number> {
  const values = Object.entries(fields).map(([name, field]) => [fieldName(name), fieldOf(value, field)])
  return Object.fromEntries(hasReserved ? [...values, ['rsvd', 0]] : values)
}

export function listRegisters({ settings, muxWrites }: Compiled): ListedRegister[] {
  const own = LISTED.map((register) => {
    const { value = 0n, meaning = '' } = settings.get(register) ?? {}
    const hasReserved = CLA.counters.includes(register) || register === CLA.laneDelay
    const whole = { [register === CLA.change ? 'mask' : 'value']: value }
    const fields = register.fields ? fieldValues(value, register.fields, hasReserved) : whole
    return { name: snakeCase(register.name.slice(1)), value, meaning, fields }
  })
  const muxes = muxWrites.map(({ register, mux, value, meaning }) => {
    return { name: `${register}__ID_${mux.id}`, value, meaning, fields: fieldValues(value, MUX_SELECT, true) }
  })
  return [...own, ...muxes]
}

export function registerCsv(registers: readonly ListedRegister[]): string {
  const rows = [['mmr_name', 'hex_value'], ...registers.map(({ name, value }) => [name, hex(value, 1)])]
  return `${Papa.unparse(rows, { newline: '\n', escapeFormulae: true })}\n`
}

export function registerYaml(registers: readonly ListedRegister[]): string {
  const values = Object.fromEntries(registers.map(({ name, fields, value }) => [name, { fields, value }]))
  const document = new Document(values, { sortMapEntries: true })
  visit(document, {
    Scalar(_key, scalar) {
      if (typeof scalar.value !== 'string') scalar.format = 'HEX'
    },
  })
  for (const { name, meaning } of registers) {
    if (meaning) (document.getIn([name, 'value'], true) as Scalar).comment = ` ${meaning.replace(/\s/g, ' ')}`
  }
  return document.toString()
}
