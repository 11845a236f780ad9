import { fieldMask, type Register } from '../../../stdlib/index.js'
import { wordRegister } from '../../powerpc/index.js'
import {
  DEBUG_REGISTER_NAMES,
  DEBUG_REGISTERS,
  DER_AFTER_RESET,
  type DebugRegister,
  type DebugRegisterName,
} from './fields.js'

function writableBits({ fields, mask = -1 }: DebugRegister): number {
  return fields ? Object.values(fields).reduce((all, field) => all | (field.readOnly ? 0 : fieldMask(field)), 0) : mask
}

const WRITABLE = new Map(DEBUG_REGISTER_NAMES.map((name) => [name, writableBits(DEBUG_REGISTERS[name])]))

/** The values of the development support registers, unsigned. */
export class DebugRegisters {
  /** The hardware changes counters, ECR, BAR and IFM here directly. */
  readonly values = Object.fromEntries(DEBUG_REGISTER_NAMES.map((name) => [name, 0])) as Record<
    DebugRegisterName,
    number
  >
  /** Rises with each write, so that what is derived from the values knows when to look again. */
  version = 0
  readonly #written: () => void

  constructor(written: () => void) {
    this.#written = written
  }

  /** Comparators and counts are unaffected by reset. */
  reset(): void {
    const { COUNTA, COUNTB } = this.values
    const counts = { COUNTA: (COUNTA & ~0xffff) >>> 0, COUNTB: (COUNTB & ~0xffff) >>> 0 }
    this.load({ ICTRL: 0, LCTRL1: 0, LCTRL2: 0, ECR: 0, DER: DER_AFTER_RESET, ...counts })
  }

  /** Sets whole registers, read-only bits too. */
  load(values: Partial<Record<DebugRegisterName, number>>): void {
    Object.assign(this.values, values)
    this.version++
    this.#written()
  }

  /** TECR's trap enables show in ICTRL[24:27] and LCTRL2[28:29]. */
  setPortEnables(instruction: number, access: number): void {
    const { ICTRL, LCTRL2 } = this.values
    this.load({ ICTRL: ((ICTRL & ~0xf0) | (instruction << 4)) >>> 0, LCTRL2: ((LCTRL2 & ~0xc) | (access << 2)) >>> 0 })
  }

  /** As mtspr in debug mode does. */
  write(name: DebugRegisterName, value: number): void {
    if (name === 'ECR') return
    const mask = WRITABLE.get(name) ?? 0
    this.load({ [name]: ((this.values[name] & ~mask) | (value & mask)) >>> 0 })
  }

  declarations(): Register[] {
    return DEBUG_REGISTER_NAMES.map((name) => {
      const { summary, fields }: DebugRegister = DEBUG_REGISTERS[name]
      const write = name === 'ECR' ? undefined : (value: number): void => this.write(name, value)
      return wordRegister(name, 'development support', summary, () => this.values[name], write, fields)
    })
  }
}
