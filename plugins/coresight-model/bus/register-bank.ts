import { didYouMean, type Fields, fieldMask, hex, type Register, TrsError } from '../../../stdlib/index.js'

export interface RegisterSpec {
  readonly name: string
  readonly offset: number
  readonly summary: string
  readonly fields?: Fields
  readonly reset?: number
  /** The bits that can be written. By default those of its fields, or all. */
  readonly mask?: number
  readonly readOnly?: boolean
  /** Software may write it while the component is locked. */
  readonly unlocked?: boolean
  /** Replaces the stored value. It has no side effect. */
  read?(): number
  /** Called once the value has been stored. */
  write?(value: number, before: number): void
  /** What a read over the bus does besides. */
  afterRead?(): void
  /** Why a write would have no defined effect just now. The bus ignores such a write. */
  refuse?(value: number): string | undefined
}

export interface Identity {
  /** 12 bits. */
  readonly part: number
  readonly deviceType: number
  readonly deviceId?: number
  readonly isRomTable?: boolean
}

/** A debugger's accesses pass the lock; software's do not. */
export type Master = 'debugger' | 'software'

export const UNLOCK_KEY = 0xc5acce55
export const OFFSET = { LAR: 0xfb0, DEVTYPE: 0xfcc, PIDR0: 0xfe0, CIDR0: 0xff0 } as const
export const COMPONENT_SIZE = 0x1000
const CLAIM_TAGS = 0xf
const MANAGEMENT_START = 0xf00

export function constant(name: string, offset: number, summary: string, reset: number, fields?: Fields): RegisterSpec {
  return { name, offset, summary, reset, fields, readOnly: true }
}

/** `count` registers, a word apart. */
export function series(count: number, make: (index: number) => RegisterSpec): RegisterSpec[] {
  return Array.from({ length: count }, (_, index) => make(index))
}

/** The 4 KB of one component, with the registers that all have (CoreSight Components, chapter 2). */
export class RegisterBank {
  isLocked = true
  readonly #byOffset = new Map<number, RegisterSpec>()
  readonly #byName = new Map<string, RegisterSpec>()
  readonly #values = new Map<RegisterSpec, number>()
  #claims = 0

  constructor(readonly owner: string) {}

  define(specs: readonly RegisterSpec[], identity: Identity): void {
    const shared = [...(identity.isRomTable ? [] : this.#management(identity)), ...identification(identity)]
    for (const spec of [...specs, ...shared]) {
      this.#byOffset.set(spec.offset, spec)
      this.#byName.set(spec.name, spec)
    }
  }

  /** A register's offset, from its name or its offset. */
  offsetOf(register: string | number): number {
    if (typeof register === 'string') return this.#named(register).offset
    if (register >= 0 && register < COMPONENT_SIZE && register % 4 === 0) return register
    throw new TrsError(`${hex(register, 3)} is not a register's offset: those are multiples of 4 below 0x1000.`)
  }

  /** The stored value. */
  get(name: string): number {
    return this.#stored(this.#named(name))
  }

  /** Changes the stored value, as the hardware itself does. */
  put(name: string, value: number): void {
    this.#values.set(this.#named(name), value >>> 0)
  }

  /** A write that nothing refuses. */
  set(name: string, value: number): void {
    this.#store(this.#named(name), value)
  }

  reset(name: string): void {
    this.set(name, this.#named(name).reset ?? 0)
  }

  read(offset: number, master: Master): number {
    const spec = this.#byOffset.get(offset)
    if (!spec) return 0
    // A debugger sees no lock at all.
    if (spec.name === 'LSR' && master === 'debugger') return 0
    const value = this.#peek(spec)
    if (master === 'debugger' || !this.isLocked) spec.afterRead?.()
    return value
  }

  /** Returns why the write had no effect, if it had none. */
  write(offset: number, value: number, master: Master): string | undefined {
    const spec = this.#byOffset.get(offset)
    if (!spec) return `The ${this.owner} has no register at ${hex(offset, 3)}.`
    if (spec.readOnly) return `${spec.name} is read-only.`
    if (master === 'software' && this.isLocked && !spec.unlocked) return `The ${this.owner} is locked.`
    const refusal = spec.refuse?.(value)
    if (refusal === undefined) this.#store(spec, value)
    return refusal
  }

  /** For access by name, where a refused write is an error. */
  declarations(): Register[] {
    return [...this.#byName.values()].map((spec) => {
      const write = (value: number | bigint): void => {
        const refusal = this.write(spec.offset, Number(value), 'debugger')
        if (refusal !== undefined) throw new TrsError(refusal)
      }
      const { name, summary, fields } = spec
      const group = spec.offset >= MANAGEMENT_START ? 'management' : this.owner
      return {
        name,
        summary,
        fields,
        group,
        type: 32,
        read: () => this.#peek(spec),
        ...(spec.readOnly ? {} : { write }),
      }
    })
  }

  #named(name: string): RegisterSpec {
    const spec = this.#byName.get(name) ?? this.#byName.get(name.toUpperCase())
    if (spec) return spec
    throw new TrsError(`The ${this.owner} has no register '${name}'.${didYouMean(name, [...this.#byName.keys()])}`)
  }

  #stored(spec: RegisterSpec): number {
    return this.#values.get(spec) ?? spec.reset ?? 0
  }

  #peek(spec: RegisterSpec): number {
    return (spec.read?.() ?? this.#stored(spec)) >>> 0
  }

  #store(spec: RegisterSpec, value: number): void {
    const writable = Object.values(spec.fields ?? {}).filter(({ readOnly }) => !readOnly)
    const mask = spec.mask ?? (spec.fields ? writable.reduce((all, field) => all | fieldMask(field), 0) : -1)
    const before = this.#stored(spec)
    const after = ((value & mask) | (before & ~mask)) >>> 0
    this.#values.set(spec, after)
    spec.write?.(after, before)
  }

  #management({ deviceType, deviceId = 0 }: Identity): RegisterSpec[] {
    return [
      {
        name: 'CLAIMSET',
        offset: 0xfa0,
        summary: 'Claim tag set; reads the tags that exist',
        read: () => CLAIM_TAGS,
        write: (value) => {
          this.#claims |= value & CLAIM_TAGS
        },
      },
      {
        name: 'CLAIMCLR',
        offset: 0xfa4,
        summary: 'Claim tag clear; reads the tags that are set',
        read: () => this.#claims,
        write: (value) => {
          this.#claims &= ~value
        },
      },
      {
        name: 'LAR',
        offset: OFFSET.LAR,
        summary: 'Lock access: 0xc5acce55 unlocks, and any other value locks',
        unlocked: true,
        read: () => 0,
        write: (value) => {
          this.isLocked = value !== UNLOCK_KEY
        },
      },
      { ...constant('LSR', 0xfb4, 'Lock status, as software sees it', 0), read: () => (this.isLocked ? 3 : 1) },
      constant('AUTHSTATUS', 0xfb8, 'Authentication status', 0),
      constant('DEVID', 0xfc8, 'Device configuration', deviceId),
      constant('DEVTYPE', OFFSET.DEVTYPE, 'Device type', deviceType),
    ]
  }
}

/** The designer is Arm: JEP106 code 0x3b, in bank 4. */
function identification({ part, isRomTable }: Identity): RegisterSpec[] {
  const peripheral = [part & 0xff, 0xb0 | (part >> 8), 0x0b, 0]
  const component = [0x0d, isRomTable ? 0x10 : 0x90, 0x05, 0xb1]
  return [
    constant('PIDR4', 0xfd0, 'Peripheral ID 4', 4),
    ...peripheral.map((value, at) => constant(`PIDR${at}`, OFFSET.PIDR0 + 4 * at, `Peripheral ID ${at}`, value)),
    ...component.map((value, at) => constant(`CIDR${at}`, OFFSET.CIDR0 + 4 * at, `Component ID ${at}`, value)),
  ]
}
