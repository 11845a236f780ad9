import {
  FIELD,
  type Message,
  type MessageFields,
  type MessageKind,
  MessageReader,
  MessageWriter,
  TCODE,
} from '../../nexus-messages/index.js'
import { REGISTERS, type RegisterName, registerAt } from '../chip/register-map.js'
import { nexusFormat } from '../format.js'
import { load, type Memory, store } from './memory-access.js'

export interface RegisterAccess {
  /** As a tool reads it, which may have a side effect. */
  read(name: RegisterName): number
  write(name: RegisterName, value: number): void
}

/** IPMR and OPMR hold four slots, each a clock of a port with 6 data and 2 framing pins (Table 6-9). */
export const SLOTS = 4
export const IDLE_SLOT = 0x03
const ETYPE = { INVALID_MESSAGE: 4, NO_SUCH_REGISTER: 5 }
const XMAP = { REGISTERS: 0, MEMORY: 1 }
const FAILED = 1
const MOST_WAITING = 4096

export function packSlots(slots: ArrayLike<number>, from: number): number {
  let word = 0
  for (let slot = 0; slot < SLOTS; slot++) word |= (slots[from + slot] ?? IDLE_SLOT) << (8 * slot)
  return word >>> 0
}

export function unpackSlots(word: number): Uint8Array {
  return Uint8Array.from({ length: SLOTS }, (_, slot) => word >>> (8 * slot))
}

/** Answers the auxiliary access messages that a tool sends through IPMR (§4.3.26 to §4.3.29, §6.3.8). */
export class PublicMessages {
  readonly #registers: RegisterAccess
  readonly #memory: Memory
  readonly #writer: MessageWriter
  readonly #reader: MessageReader
  readonly #answers: number[] = []
  /** Where the last access went. */
  #last: { map: number; address: number; size: number } | undefined

  constructor(registers: RegisterAccess, memory: Memory) {
    const format = nexusFormat({})
    this.#registers = registers
    this.#memory = memory
    this.#writer = new MessageWriter(format)
    this.#reader = new MessageReader(format, {
      message: (message) => this.#receive(message),
      damage: () => this.#answer('Error', { etype: ETYPE.INVALID_MESSAGE }),
    })
  }

  get output(): number {
    return packSlots(this.#answers, 0)
  }

  get hasOutput(): boolean {
    return this.#answers.length > 0
  }

  outputWasRead(): void {
    this.#answers.splice(0, SLOTS)
  }

  input(word: number): void {
    this.#reader.push(unpackSlots(word))
  }

  #receive({ tcode, values }: Message): void {
    const last = this.#last
    const goesOn = tcode === TCODE.AuxReadNext || tcode === TCODE.AuxWriteNext
    if (tcode === TCODE.AuxRead || tcode === TCODE.AuxWrite)
      this.#last = { map: values[FIELD.xmap], address: values[FIELD.address], size: values[FIELD.dsz] }
    else if (goesOn && last) last.address += last.map === XMAP.REGISTERS ? 1 : last.size
    else {
      this.#answer('Error', { etype: ETYPE.INVALID_MESSAGE })
      return
    }
    const data = tcode === TCODE.AuxWrite || tcode === TCODE.AuxWriteNext ? values[FIELD.data] >>> 0 : undefined
    const { map, address, size } = this.#last as { map: number; address: number; size: number }
    if (map === XMAP.REGISTERS) this.#accessRegister(registerAt(address), data)
    else if (map !== XMAP.MEMORY || ![1, 2, 4].includes(size)) this.#answer('AuxResponse', { st: FAILED })
    else if (data !== undefined)
      this.#answer('AuxResponse', { st: store(this.#memory, address, size, data) ? 0 : FAILED })
    else {
      const found = load(this.#memory, address, size)
      this.#answer('AuxResponse', { st: found === undefined ? FAILED : 0, data: found })
    }
  }

  #accessRegister(name: RegisterName | undefined, data: number | undefined): void {
    if (name === undefined || name === 'IPMR' || name === 'OPMR')
      this.#answer('Error', { etype: ETYPE.NO_SUCH_REGISTER })
    else if (data === undefined) this.#answer('AuxResponse', { st: 0, data: this.#registers.read(name) })
    else if (REGISTERS[name].readOnly) this.#answer('AuxResponse', { st: FAILED })
    else {
      this.#registers.write(name, data)
      this.#answer('AuxResponse', { st: 0 })
    }
  }

  #answer(kind: MessageKind, fields: MessageFields): void {
    if (this.#answers.length < MOST_WAITING) this.#answers.push(...this.#writer.write(kind, fields))
  }
}
