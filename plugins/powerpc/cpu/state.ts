/** Where the state that translated code touches lies in `Cpu.r`, after the 32 general registers. */
export const SLOT = {
  CR: 32,
  LR: 40,
  CTR: 41,
  SO: 42,
  OV: 43,
  CA: 44,
  XER_REST: 45,
  MSR: 46,
  RESERVED: 47,
  PC: 48,
  COUNT: 49,
} as const

/** Table 3-12 */
export const MSR = {
  ILE: 0x10000,
  EE: 0x8000,
  PR: 0x4000,
  FP: 0x2000,
  ME: 0x1000,
  FE0: 0x800,
  SE: 0x400,
  BE: 0x200,
  FE1: 0x100,
  IP: 0x40,
  IR: 0x20,
  DR: 0x10,
  RI: 2,
  LE: 1,
} as const

/** What the core reaches outside itself. An access that fails throws a Trap. */
export interface System {
  /** The value is zero-extended. */
  load(address: number, size: number): number
  store(address: number, size: number, value: number): void
  /** Undefined if there is no such register. */
  readSpr(spr: number): number | undefined
  /** False if there is no such register. */
  writeSpr(spr: number, value: number): boolean
}
