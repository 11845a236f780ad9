import { bitField } from '../../../stdlib/index.js'
import type { Module, ModuleRegister } from './module.js'

export const [TIE, TCIE, RIE, TE, RE] = [0x80, 0x40, 0x20, 8, 4]
const [TDRE, TC, RDRF] = [0x100, 0x80, 0x40]
const CONTROL = {
  TIE: bitField(7, 7, 'Interrupt while the transmitter is empty'),
  TCIE: bitField(6, 6, 'Interrupt while it is idle'),
  RIE: bitField(5, 5, 'Interrupt while a byte waits'),
  TE: bitField(3, 3, 'The transmitter is on'),
  RE: bitField(2, 2, 'The receiver is on'),
}
const STATUS = {
  TDRE: bitField(8, 8, 'The transmitter is empty'),
  TC: bitField(7, 7, 'It is idle'),
  RDRF: bitField(6, 6, 'A byte waits'),
}

/** A serial port. A byte takes no time, whatever the baud rate. */
export class Sci implements Module {
  state = { rate: 4, control: 0, input: new Uint8Array(0) as Uint8Array }
  readonly registers: readonly ModuleRegister[]

  /** `transmit` is also told of a byte that is written with the transmitter off. */
  constructor(number: number, address: number, transmit: (byte: number, enabled: boolean) => void) {
    const setting = (key: 'rate' | 'control'): Pick<ModuleRegister, 'read' | 'write'> => ({
      read: () => this.state[key],
      write: (value) => {
        this.state[key] = value
      },
    })
    const at = (offset: number, name: string, summary: string): Omit<ModuleRegister, 'read'> => ({
      name: name.replace('#', String(number)),
      address: address + offset,
      size: 2,
      summary: `SCI${number} ${summary}`,
    })
    this.registers = [
      { ...at(0, 'SCC#R0', 'baud rate'), ...setting('rate') },
      { ...at(2, 'SCC#R1', 'control'), fields: CONTROL, ...setting('control') },
      { ...at(4, 'SC#SR', 'status'), fields: STATUS, read: () => TDRE | TC | (this.#hasInput ? RDRF : 0) },
      {
        ...at(6, 'SC#DR', 'data'),
        read: () => (this.#hasInput ? this.state.input[0] : 0),
        afterRead: () => {
          if (this.#hasInput) this.state.input = this.state.input.subarray(1)
        },
        write: (value) => transmit(value & 0xff, (this.state.control & TE) !== 0),
      },
    ]
  }

  get #hasInput(): boolean {
    return (this.state.control & RE) !== 0 && this.state.input.length > 0
  }

  get requests(): boolean {
    const { control } = this.state
    return (control & (TIE | TCIE)) !== 0 || ((control & RIE) !== 0 && this.#hasInput)
  }

  reset(): void {
    this.state = { ...this.state, rate: 4, control: 0 }
  }
}
