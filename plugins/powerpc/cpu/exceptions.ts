export interface ExceptionKind {
  /** What `on.exception` calls it. */
  readonly name: string
  /** Table 3-21 */
  readonly vector: number
  /** Its bit in ECR and DER, counted from the most significant (Table 21-26). */
  readonly causeBit: number
}

const kind = (name: string, vector: number, causeBit: number): ExceptionKind => ({ name, vector, causeBit })

export const EXCEPTIONS = {
  reset: kind('reset', 0x100, 1),
  machineCheck: kind('machine-check', 0x200, 3),
  external: kind('external', 0x500, 6),
  alignment: kind('alignment', 0x600, 7),
  program: kind('program', 0x700, 8),
  floatUnavailable: kind('fp-unavailable', 0x800, 9),
  decrementer: kind('decrementer', 0x900, 10),
  systemCall: kind('system-call', 0xc00, 13),
  trace: kind('trace', 0xd00, 14),
  floatAssist: kind('fp-assist', 0xe00, 15),
  emulation: kind('software-emulation', 0x1000, 17),
  instructionProtection: kind('instruction-protection', 0x1300, 19),
  dataProtection: kind('data-protection', 0x1400, 21),
  dataBreakpoint: kind('data-breakpoint', 0x1c00, 28),
  instructionBreakpoint: kind('instruction-breakpoint', 0x1d00, 29),
  maskableBreakpoint: kind('maskable-breakpoint', 0x1e00, 30),
  portInterrupt: kind('non-maskable-breakpoint', 0x1f00, 31),
} as const

/** SRR1 bits that tell causes apart. */
export const SRR1 = { FETCH: 0x40000000, FLOAT_ENABLED: 0x100000, PRIVILEGED: 0x40000, TRAP: 0x20000 } as const

/** An exception on its way to being taken. An instruction that cannot complete throws one. It is no Error: a stack would be wasted. */
export class Trap {
  constructor(
    readonly kind: ExceptionKind,
    /** The cause in words, as in "a load from 0x00800000, where there is no memory". */
    readonly cause: string,
    readonly srr1 = 0,
  ) {}
}
