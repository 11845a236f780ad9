// What SiFive's encoders, which are older than N-Trace 1.0, put in in-circuit messages.
import { type Address, hex } from '../../stdlib/index.js'
import { FIELD, type Message, type References, shiftedLeft, TCODE, xorAddresses } from '../nexus-messages/index.js'

/** The SYNC value, and the CKSRC value, of a periodic sample of the PC. */
export const PC_SAMPLE = 15
const CONTROL = 0
const CALL = 9

const SOURCES: Readonly<Record<number, string>> = {
  8: 'external trigger',
  [CALL]: 'call',
  10: 'exception',
  11: 'interrupt',
  13: 'context change',
  14: 'watchpoint',
  [PC_SAMPLE]: 'PC sample',
}
const CONTROLS: Readonly<Record<number, string>> = {
  2: 'trace on',
  3: 'trace off',
  4: 'exit from debug mode',
  5: 'entry into debug mode',
  6: 'exit from reset',
  8: 'entry into reset',
}

const hasAddress = ({ values }: Message): boolean => values[FIELD.cksrc] !== CONTROL || values[FIELD.ckdf] > 0

/** The first CKDATA is a PC on the program's address thread. A call's or return's second is its target. */
export function inCircuitAddress(message: Message, references: References): Address | undefined {
  const base = message.tcode === TCODE.InCircuitSync ? 0 : references.program
  if (base === undefined || !hasAddress(message)) return undefined
  const address = xorAddresses(base, shiftedLeft(message.exact(FIELD.ckdata), 1))
  const hasTarget = message.values[FIELD.cksrc] === CALL && message.more.length > 0
  references.program = hasTarget ? xorAddresses(address, shiftedLeft(message.more[0], 1)) : address
  return address
}

export function inCircuitMeaning(message: Message, describe: (address: Address) => string): string {
  const { values, address, more } = message
  const source = values[FIELD.cksrc]
  const at = address === undefined ? '' : ` at ${describe(address)}`
  if (source === CONTROL) {
    const control = Number(more[0] ?? values[FIELD.ckdata])
    return `${CONTROLS[control] ?? `control ${control}`}${at}`
  }
  if (source === CALL && more.length > 0 && address !== undefined)
    return `call or return${at}, to ${describe(xorAddresses(address, shiftedLeft(more[0], 1)))}`
  return `${SOURCES[source] ?? `source ${source}`}${at}${more.length > 0 ? `, with ${hex(more[0], 1)}` : ''}`
}
