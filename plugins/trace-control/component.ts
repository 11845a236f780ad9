import { type Field, type Fields, fieldMask, getField, type Register, readOnly, setField } from '../../stdlib/index.js'

export const COMPONENT_SIZE = 0x1000

/** Values of tr??CompType (table 1). */
export const COMPONENT_TYPE = {
  encoder: 0x1,
  funnel: 0x8,
  'RAM sink': 0x9,
  'PIB sink': 0xa,
  'ATB bridge': 0xe,
} as const

/** One declaration drives access, reset and display. */
export interface RegisterLayout {
  readonly name: string
  readonly offset: number
  readonly summary: string
  /** Without them, all 32 bits can be written. */
  readonly fields?: Fields
  readonly reset?: number
}

/** Where whole messages go: a funnel's input, a sink or a bridge. */
export interface TraceInput {
  /** False while it is busy. One that is disabled is ready, and discards what it gets. */
  readonly ready: boolean
  /** The bytes may be reused once it returns. */
  write(message: Uint8Array): void
}

export const bit = (at: number, summary: string): Field => ({ shift: at, width: 1, summary })

/** tr??Active, tr??Enable and tr??Empty, which every component has. */
export function commonControls(prefix: string): Fields {
  return {
    [`${prefix}Active`]: bit(0, 'Out of reset'),
    [`${prefix}Enable`]: bit(1, 'Enabled; clearing it flushes'),
    [`${prefix}Empty`]: readOnly(bit(3, 'It holds no trace')),
  }
}

/** tr??Impl, for version 1.0 of the interface. */
export function implementation(
  prefix: string,
  type: keyof typeof COMPONENT_TYPE,
  more: Fields = {},
  bits = 0,
): RegisterLayout {
  const fields = {
    [`${prefix}VerMajor`]: { shift: 0, width: 4, summary: 'Major version' },
    [`${prefix}VerMinor`]: { shift: 4, width: 4, summary: 'Minor version' },
    [`${prefix}CompType`]: { shift: 8, width: 4, summary: 'Component', meanings: { [COMPONENT_TYPE[type]]: type } },
    ...more,
  }
  return {
    name: `${prefix}Impl`,
    offset: 4,
    summary: `What the ${type} implements`,
    fields: Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, readOnly(field)])),
    reset: 1 | (COMPONENT_TYPE[type] << 8) | bits,
  }
}

const [ACTIVE, ENABLE, EMPTY] = [1, 2, 8]

/** A 4 KiB block of registers (§4.3). The register at offset 0 is its tr??Control. */
export abstract class Component {
  readonly #values = new Uint32Array(COMPONENT_SIZE / 4)
  readonly #byOffset: ReadonlyMap<number, RegisterLayout>
  readonly #byField = new Map<string, { readonly register: RegisterLayout; readonly field: Field }>()

  constructor(readonly layout: readonly RegisterLayout[]) {
    this.#byOffset = new Map(layout.map((register) => [register.offset, register]))
    for (const register of layout)
      for (const [name, field] of Object.entries(register.fields ?? {})) this.#byField.set(name, { register, field })
    this.#loadResetValues()
  }

  get enabled(): boolean {
    return (this.#values[0] & ENABLE) !== 0
  }

  abstract get empty(): boolean

  /** As `read32`, but it changes nothing. */
  peek(offset: number): number {
    const value = this.#values[offset >> 2]
    return offset === 0 && this.empty ? (value | EMPTY) >>> 0 : value
  }

  read32(offset: number): number {
    return this.peek(offset)
  }

  /** While it is in reset, only tr??Active can be written; the write that sets that may set other fields too. */
  write32(offset: number, value: number): void {
    const register = this.#byOffset.get(offset)
    if (!register || (offset !== 0 && !(this.#values[0] & ACTIVE))) return
    const old = this.#values[offset >> 2]
    if (offset === 0 && !(value & ACTIVE)) {
      this.#loadResetValues()
      this.wasReset()
      return
    }
    const fields = Object.values(register.fields ?? {})
    const mask = register.fields
      ? fields.reduce((all, field) => (field.readOnly ? all : all | fieldMask(field)), 0)
      : -1
    this.#values[offset >> 2] = (old & ~mask) | (value & mask)
    this.written(offset, old)
  }

  /** The register that holds a field. */
  registerOf(field: string): RegisterLayout {
    return this.#find(field).register
  }

  /** A field by its name in the specification: as it is stored, or within `value`. */
  get(name: string, value?: number): number {
    const { register, field } = this.#find(name)
    return getField(value ?? this.#values[register.offset >> 2], field)
  }

  /** The hardware's own change of a field, which has no side effect. */
  protected set(name: string, value: number | boolean): void {
    const { register, field } = this.#find(name)
    this.#values[register.offset >> 2] = setField(this.#values[register.offset >> 2], field, Number(value))
  }

  protected stored(offset: number): number {
    return this.#values[offset >> 2]
  }

  protected store(offset: number, value: number): void {
    this.#values[offset >> 2] = value
  }

  /** After a write has been stored: makes WARL fields legal, and acts on it. */
  protected abstract written(offset: number, old: number): void

  protected abstract wasReset(): void

  #find(name: string): { readonly register: RegisterLayout; readonly field: Field } {
    const found = this.#byField.get(name)
    if (!found) throw new Error(`There is no trace control field ${name}.`)
    return found
  }

  #loadResetValues(): void {
    for (const { offset, reset = 0 } of this.layout) this.#values[offset >> 2] = reset
  }
}

/** The registers of whichever component `current` gives, for `target.reg`. `afterWrite` follows each write. */
export function componentRegisters(current: () => Component, group: string, afterWrite?: () => void): Register[] {
  return current().layout.map(({ name, offset, summary, fields }) => {
    const isFixed = fields !== undefined && Object.values(fields).every((field) => field.readOnly)
    const write = (value: number | bigint): void => {
      current().write32(offset, Number(value))
      afterWrite?.()
    }
    return {
      name,
      summary,
      group,
      type: 32,
      fields,
      read: () => current().peek(offset),
      write: isFixed ? undefined : write,
    }
  })
}
