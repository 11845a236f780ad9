/** VF[0:2] as instruction types (Table 21-1). Where a flush count is due, 0 to 5 are that count (Table 21-2). */
export const VF = {
  NONE: 0,
  SEQUENTIAL: 1,
  NOT_TAKEN: 2,
  VSYNC: 3,
  EXCEPTION: 4,
  INDIRECT: 5,
  DIRECT: 6,
  NOT_TAKEN_FLUSH: 7,
} as const

/** One byte holds a clock: VF in bits 0-2 and VFLS in bits 3-4. */
export const VF_MASK = 7
export const VFLS_SHIFT = 3
/** VFLS = 11 (Table 21-3) */
export const FROZEN = 3 << VFLS_SHIFT
/** Not a pin: the recording lost clocks just before this one, or could not read it. */
export const LOST = 0x20

/** What a record beside the pins stands for. */
export const RECORD = {
  /** A show cycle with the program-trace attribute. These are the only addresses that the decoder uses. */
  PROGRAM_TRACE: 0,
  /** Any other fetch show cycle. */
  FETCH: 1,
  /** The watchpoint pins: `data` has a bit for each of IWP0-3, LWP0 and LWP1. */
  WATCHPOINT: 2,
  /** A data show cycle. */
  DATA: 3,
} as const
