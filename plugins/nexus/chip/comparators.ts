import { getField } from '../../../stdlib/index.js'
import type { Access } from '../encoder.js'
import { BWC, DATA_CHANNELS, DTC, type RegisterValues, RWT } from './register-map.js'

const COMPARATORS = [
  ['BWC1', 'BWA1', 'BWD1'],
  ['BWC2', 'BWA2', 'BWD2'],
] as const
const CHANNELS = DATA_CHANNELS.map((n) => [DTC[`RWT${n - 1}`], `DTSA${n}`, `DTEA${n}`] as const)
const OPERAND = { DATA: 1, ADDRESS: 2 }
const ANY_ACCESS = 2

/** The bits that count, given four bits that each leave a byte out. */
function comparedBits(ignoredBytes: number): number {
  let mask = -1
  for (let byte = 0; byte < 4; byte++) if ((ignoredBytes >> byte) & 1) mask &= ~(0xff << (8 * byte))
  return mask
}

/**
 * A bit for each BWC in this `use` that matches (B.8.1). For an instruction, `write` is undefined and `data` is its
 * encoding.
 */
export function matchComparators(
  values: RegisterValues,
  use: number,
  address: number,
  data: number,
  write: boolean | undefined,
): number {
  if (values.BWC1 === 0 && values.BWC2 === 0) return 0
  let matches = 0
  for (const [n, [name, addressName, dataName]] of COMPARATORS.entries()) {
    const control = values[name]
    const [operands, masks, access] = [BWC.BWO, BWC.BME, BWC.BRW].map((field) => getField(control, field))
    if (getField(control, BWC.BWE) !== use || operands === 0) continue
    if (getField(control, BWC.BWT) !== Number(write !== undefined)) continue
    if (write !== undefined && access !== ANY_ACCESS && access !== Number(write)) continue
    if (operands & OPERAND.ADDRESS && (address ^ values[addressName]) & comparedBits(masks >> 4)) continue
    if (operands & OPERAND.DATA && (data ^ values[dataName]) & comparedBits(masks)) continue
    matches |= 1 << n
  }
  return matches
}

export function usesComparators(values: RegisterValues, use: number): boolean {
  return COMPARATORS.some(([name]) => getField(values[name], BWC.BWE) === use)
}

/** B.7.1 */
export function isInDataChannel(values: RegisterValues, { address, write }: Access): boolean {
  return CHANNELS.some(
    ([field, start, end]) =>
      getField(values.DTC, field) & (write ? RWT.write : RWT.read) &&
      address >= values[start] &&
      address <= values[end],
  )
}
