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
/** Not a pin: the recording lost clocks just before this one, or could not read it. So it is with any byte above it. */
export const LOST = 0x20

/** Only A8-A31 leave the chip (Table 9-1). */
export const ADDRESS_PINS = 24

/** What a record beside the pins stands for. */
export const RECORD = {
  /** A fetch with the program-trace attribute. These are the only addresses that the decoder follows. */
  PROGRAM_TRACE: 0,
  /** Any other fetch. */
  FETCH: 1,
  /** The watchpoint pins: `data` has a bit for each of IWP0-3, LWP0 and LWP1. */
  WATCHPOINT: 2,
  /** A load or store. As a show cycle, it has its data. */
  DATA: 3,
  /** TA, with the data of one beat. */
  ACKNOWLEDGE: 4,
  /** TEA */
  ERROR: 5,
  RETRY: 6,
  /** The chip wants the bus, but another master keeps it for `data` clocks. */
  BUSY: 7,
} as const

/** The byte that holds a record's kind has these too. Without TS, a cycle is a show cycle. */
export const ATTRIBUTE = { KIND: 7, WRITE: 8, SIZE: 0x30, BURST: 0x30, USER: 0x40, TS: 0x80 } as const

/** TSIZ (Table 9-6), in its place. */
export const sizeBits = (size: number): number => (size & 3) << 4

export const kindOf = ({ kind }: { readonly kind: number }): number => kind & ATTRIBUTE.KIND

/** In bytes; 16 for a burst. */
export const sizeOf = ({ kind }: { readonly kind: number }): number => [4, 1, 2, 16][(kind & ATTRIBUTE.SIZE) >> 4]
