// FPSCR (Table 3-5)
const bit = (number: number): number => 1 << (31 - number)

export const [FX, FEX, VX, OX, UX, ZX, XX, VXSNAN, VXISI, VXIDI, VXZDZ, VXIMZ, VXVC, FR, FI] = Array.from(
  { length: 15 },
  (_, n) => bit(n),
)
export const [VXSOFT, VXSQRT, VXCVI, VE, OE, UE, ZE, XE] = Array.from({ length: 8 }, (_, n) => bit(21 + n))
export const FPRF = 0x1f000
export const FPCC = 0xf000
export const RN = 3
const RESERVED = bit(20)

export const INVALID = VXSNAN | VXISI | VXIDI | VXZDZ | VXIMZ | VXVC | VXSOFT | VXSQRT | VXCVI
export const EXCEPTIONS = INVALID | OX | UX | ZX | XX

export const [TO_NEAREST, TOWARD_ZERO, UPWARD, DOWNWARD] = [0, 1, 2, 3]

/** Whether any of these exceptions is enabled. Each enable lies 22 bits below its exception. */
export function anyEnabled(exceptions: number, status: number): boolean {
  return (((exceptions | (exceptions & INVALID ? VX : 0)) >>> 22) & status & (VE | OE | UE | ZE | XE)) !== 0
}

/** With VX and FEX worked out from the other bits. */
export function summarised(status: number): number {
  const own = status & ~(FEX | VX | RESERVED)
  return own | (own & INVALID ? VX : 0) | (anyEnabled(own, own) ? FEX : 0)
}

export const QUIET_NAN_FLAGS = 0x11000

/** FPRF for a result that is not a NaN (Table 3-6). */
export function resultFlags(value: number, single: boolean): number {
  if (value === 0) return Object.is(value, -0) ? 0x12000 : 0x2000
  const size = Math.abs(value)
  const kind = size === Infinity ? 0x1000 : size < (single ? 2 ** -126 : 2 ** -1022) ? 0x10000 : 0
  return kind | (value < 0 ? 0x8000 : 0x4000)
}
