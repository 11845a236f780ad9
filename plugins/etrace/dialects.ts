import type { Settings } from '../../stdlib/index.js'

/** How a dialect's packets depart from E-Trace 2.0. Widths are parameters, and so are in its preset. */
export interface Layout {
  /** Draft 0.026: its own format 0, its own order in format 3, and te_support in place of format 3.3. */
  readonly isDraft: boolean
  /** The widths that a branch map can have, rising. */
  readonly mapWidths: readonly number[]
  /** How many of notify, updiscon and irreport follow an address. */
  readonly flags: 0 | 2 | 3
  /** `packet`: equal top bits of the payload are cut. `address`: the address alone is cut, to 8k+1 bits. */
  readonly compression: 'packet' | 'address' | 'none'
  /** Whether a support packet has denable, dloss and doptions. */
  readonly hasDataSupport: boolean
  /** Whether a trap packet has tval for an interrupt too. */
  readonly alwaysTval: boolean
  /** Whether qual_status can say that the last packet was due anyway. */
  readonly hasEndedNtr: boolean
  /** Whether a resync may name the instruction that has just been reported, and not the next. */
  readonly syncRepeats: boolean
}

export interface Dialect {
  readonly layout: Layout
  readonly preset: Settings
}

const STANDARD: Layout = {
  isDraft: false,
  mapWidths: [1, 3, 7, 15, 31],
  flags: 3,
  compression: 'packet',
  hasDataSupport: true,
  alwaysTval: false,
  hasEndedNtr: true,
  syncRepeats: false,
}

export const DIALECTS = {
  '2.0': { layout: STANDARD, preset: {} },
  'draft-0.026': {
    layout: { ...STANDARD, isDraft: true, mapWidths: [1, 9, 17, 25, 31], flags: 0, alwaysTval: true },
    preset: { ioptions: '' },
  },
  // E-Trace Encoder Design Specification 1.0, §3.2.1 and §3.3.
  eswin: {
    layout: {
      ...STANDARD,
      mapWidths: [31],
      flags: 2,
      compression: 'none',
      hasDataSupport: false,
      alwaysTval: true,
      hasEndedNtr: false,
    },
    preset: {
      framing: 'eswin',
      iaddress_width_p: 40,
      notime_p: false,
      time_width_p: 16,
      nocontext_p: false,
      context_width_p: 20,
      ecause_width_p: 6,
      full_address: true,
      ioptions: 'reserved,full_address',
      trTsWidth: 16,
    },
  },
  // PULP's rv_tracer.
  cva6: {
    layout: { ...STANDARD, compression: 'address', hasDataSupport: false, alwaysTval: true, syncRepeats: true },
    preset: {
      framing: 'cva6',
      iaddress_width_p: 64,
      iaddress_lsb_p: 0,
      ecause_width_p: 64,
      ioptions:
        'jump_target_cache,branch_prediction,implicit_return,sequential_jump,implicit_exception,full_address,delta_address',
      trTsWidth: 64,
    },
  },
} as const satisfies Record<string, Dialect>

export type DialectName = keyof typeof DIALECTS
