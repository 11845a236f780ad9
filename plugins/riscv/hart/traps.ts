import type { Address } from '../../../stdlib/index.js'

/** Values of mcause (privileged manual, table 14), by the names that `on.exception` takes. */
export const EXCEPTIONS = {
  'instruction-access-fault': 1,
  'illegal-instruction': 2,
  breakpoint: 3,
  'load-misaligned': 4,
  'load-access-fault': 5,
  'store-misaligned': 6,
  'store-access-fault': 7,
  'user-ecall': 8,
  'machine-ecall': 11,
} as const

/** In order of priority. */
export const INTERRUPTS = { external: 11, software: 3, timer: 7 } as const

/** Thrown to end an instruction, so it is no Error: a stack trace would only cost time. */
export class Trap {
  constructor(
    readonly cause: number,
    readonly tval: Address = 0,
    readonly interrupt = false,
  ) {}

  get name(): string {
    const names = Object.entries(this.interrupt ? INTERRUPTS : EXCEPTIONS)
    return `${names.find(([, cause]) => cause === this.cause)?.[0]} ${this.interrupt ? 'interrupt' : 'exception'}`
  }
}
