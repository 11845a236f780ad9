import { TrsError } from '../core/errors.js'
import type { Register } from '../target/register.js'
import { findRegister, type RemoteRegister } from './description.js'
import type { GdbLink } from './link.js'
import { registerHex, registerOfHex } from './packets.js'

/** A server's registers. Each is read when first asked for after a run. */
export class RemoteRegisters {
  readonly all: readonly Register[]
  readonly #link: GdbLink
  readonly #described: readonly RemoteRegister[]
  readonly #cache = new Map<number, string>()

  /** `known` lend their names, fields and meanings to the registers that they match. */
  constructor(link: GdbLink, described: readonly RemoteRegister[], littleEndian: boolean, known: readonly Register[]) {
    this.#link = link
    this.#described = described
    this.all = described
      .filter(({ bits }) => bits === 32 || bits === 64)
      .map((remote): Register => {
        const { name, bits, isFloat, feature } = remote
        const { aliases, summary = '', fields, ...own } = findRegister(known, name) ?? { name }
        return {
          name: own.name,
          aliases: [name, ...(aliases ?? [])],
          summary,
          fields: isFloat ? undefined : fields,
          group: feature.replace(/^.*\./, ''),
          type: isFloat ? 'float' : (bits as 32 | 64),
          read: () => registerOfHex(this.#read(remote), isFloat, littleEndian),
          write: (value) => this.#write(remote, registerHex(value, bits, isFloat, littleEndian)),
        }
      })
  }

  forget(): void {
    this.#cache.clear()
  }

  /** Where a register lies in a `g` packet. */
  #span({ number, bits }: RemoteRegister): [number, number] {
    const start = this.#described.reduce((digits, other) => digits + (other.number < number ? other.bits / 4 : 0), 0)
    return [start, start + bits / 4]
  }

  #read(register: RemoteRegister): string {
    const digits =
      this.#cache.get(register.number) ??
      (this.#link.ask(`p${register.number.toString(16)}`) || this.#link.ask('g').slice(...this.#span(register)))
    if (digits.length !== register.bits / 4 || /x/.test(digits))
      throw new TrsError(`The server cannot read the register ${register.name}.`)
    this.#cache.set(register.number, digits)
    return digits
  }

  #write(register: RemoteRegister, digits: string): void {
    this.forget()
    let reply = this.#link.ask(`P${register.number.toString(16)}=${digits}`)
    if (reply === '') {
      const [all, [start, end]] = [this.#link.ask('g'), this.#span(register)]
      reply = this.#link.ask(`G${all.slice(0, start)}${digits}${all.slice(end)}`)
    }
    if (reply !== 'OK') throw new TrsError(`The server refused to write the register ${register.name}.`)
  }
}
