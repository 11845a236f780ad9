// The frames of the development port (Tables 21-10 to 21-13).

/** The mode and control bits that follow the start bit. */
export const KIND = { instruction: 0, data: 1, trap: 2, command: 3 } as const
export const STATUS = { data: 0, 'sequencing-error': 1, interrupt: 2, null: 3 } as const

/** The seven bits of a trap enable frame, first bit first. The order is inferred: no whole Table 21-10 is at hand. */
export const TRAP_BITS = ['IWP0', 'IWP1', 'IWP2', 'IWP3', 'LWP0', 'LWP1', 'VSYNC'] as const
export const VSYNC = 1

export const [BREAKPOINTS, MASKABLE, NON_MASKABLE] = [0x1f, 0x20, 0x40]
export const COMMANDS = {
  nop: 0x00,
  'hard-reset': 0x01,
  'soft-reset': 0x02,
  'start-download': 0x63,
  'end-download': 0x43,
  'negate-breakpoints': BREAKPOINTS,
  'maskable-breakpoint': BREAKPOINTS | MASKABLE,
  'non-maskable-breakpoint': BREAKPOINTS | NON_MASKABLE,
} as const

/** The extended opcode does not count for nop and the resets. */
export const commandOf = (value: number): number => ((value & 0x1f) < 3 ? value & 0x1f : value)

/** Where the status is not data, these lead the bits that follow it. */
export const [FREEZE, NOT_DOWNLOADING] = [1 << 31, 1 << 30]

export const HEAD_BITS = 3
export const dataBitsOf = (kind: number): number => (kind >= KIND.trap ? 7 : 32)

/** One whole transmission, both ways. */
export interface Exchange {
  readonly clocks: number
  readonly kind: number
  readonly value: number
  readonly status: number
  /** The 32 bits after the status. A short frame shifts out only the first seven. */
  readonly output: number
}

/** The port ignores what comes in while it reports an error (§21.5.6.10). */
export const isIgnored = (status: number): boolean =>
  status === STATUS['sequencing-error'] || status === STATUS.interrupt
