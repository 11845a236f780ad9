import {
  DISPLAY,
  documentCommands,
  inspectInline,
  type RegisterFile,
  registerFile,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
} from '../../../stdlib/index.js'
import { COMPONENT_COMMANDS } from '../commands/component.js'
import { type Pin, PinSet } from '../trigger/pin.js'
import { OFFSET, RegisterBank, UNLOCK_KEY } from './register-bank.js'

/** Keys of what models share with each other, but not with scripts. */
export const BANK = Symbol('register bank')
export const STATE = Symbol('state in words')

export function checkWord(subject: string, value: number | bigint): number {
  if (value >= -(2 ** 31) && value < 2 ** 32) return Number(value) >>> 0
  throw new TrsError(`${subject} takes a whole number of 32 bits, not ${inspectInline(value)}.`)
}

/** A CoreSight component with registers. */
export abstract class Component extends ScriptObject {
  readonly [BANK]: RegisterBank
  readonly #pins: PinSet
  #reg: RegisterFile | undefined

  constructor(name: string, pinNames: readonly string[] = []) {
    super()
    this[BANK] = new RegisterBank(name)
    this.#pins = new PinSet(name, pinNames)
  }

  get reg(): RegisterFile {
    this.#reg ??= registerFile(this[SCRIPT_NAME], this[BANK].declarations())
    return this.#reg
  }

  get pins(): Readonly<Record<string, Pin>> {
    return this.#pins as unknown as Record<string, Pin>
  }

  read(register: string | number): number {
    return this[BANK].read(this[BANK].offsetOf(register), 'software')
  }

  write(register: string | number, value: number): boolean {
    return this[BANK].write(this[BANK].offsetOf(register), checkWord('A register', value), 'software') === undefined
  }

  unlock(): this {
    this.write(OFFSET.LAR, UNLOCK_KEY)
    return this
  }

  lock(): this {
    this.write(OFFSET.LAR, 0)
    return this
  }

  abstract get [STATE](): string

  get [SCRIPT_NAME](): string {
    return `The ${this[BANK].owner}`
  }

  [DISPLAY](): string {
    return `${this[BANK].owner}: ${this[STATE]}`
  }
}

documentCommands(Component.prototype, COMPONENT_COMMANDS)
